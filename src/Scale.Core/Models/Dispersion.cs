namespace Scale.Models;

/// <summary>A parameter that follows the coefficients, sampled as its logarithm or its logit.</summary>
internal sealed record Dispersion(string Name, bool IsProbability = false)
{
    /// <summary>Its prior, in words.</summary>
    public string Prior { get; init; } = "flat on the log scale";

    /// <summary>The logarithm of the reported value is this multiple of the sampled one.</summary>
    public double Power { get; init; } = 1;

    public double Reported(double sampled) => IsProbability ? 1 / (1 + Math.Exp(-sampled)) : Math.Exp(Power * sampled);

    public double Sampled(double reported) => Math.Log(IsProbability ? reported / (1 - reported) : reported) / Power;

    /// <summary>The size of the derivative of <see cref="Reported"/>.</summary>
    public double Slope(double sampled) =>
        Reported(sampled) * (IsProbability ? 1 - Reported(sampled) : Math.Abs(Power));
}
