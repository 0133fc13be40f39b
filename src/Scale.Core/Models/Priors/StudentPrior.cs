using Scale.Numerics;
using static System.FormattableString;

namespace Scale.Models;

/// <summary>Student's t with a centre and a scale. With one degree of freedom it is Cauchy's law.</summary>
internal sealed record StudentLaw(double Degrees, double Centre, double Scale)
{
    private const double LeastWeightShare = 0.25;

    /// <summary>What a normal approximation at this value takes for its precision, since the curvature changes sign.</summary>
    public double Precision(double value) => Math.Max(-Evaluate(value).Curvature, LeastWeightShare * Weight(value));

    /// <summary>The precision of the normal law with the same centre and, at this value, the same slope.</summary>
    public double Weight(double value) => (Degrees + 1) / (Degrees * Scale * Scale + Scalars.Square(value - Centre));

    /// <summary>The slope at a value of the quadratic that touches this law at a point, with a given precision.</summary>
    public double QuadraticSlope(double at, double precision, double value) =>
        Evaluate(at).Slope - precision * (value - at);

    public (double Value, double Slope, double Curvature) Evaluate(double value)
    {
        double square = Scalars.Square((value - Centre) / Scale) / Degrees;
        double weight = Weight(value);
        return (
            -(Degrees + 1) / 2 * Scalars.Log1P(square),
            weight * (Centre - value),
            weight * (square - 1) / (square + 1)
        );
    }

    public string Describe() =>
        Degrees == 1 ? Invariant($"cauchy({Centre}, {Scale})") : Invariant($"student_t({Degrees}, {Centre}, {Scale})");
}

/// <summary>Student's t for some coefficients, and normal or flat priors for the others.</summary>
/// <param name="laws">For each coefficient, its law or null.</param>
/// <param name="others">The priors of those without a law.</param>
internal sealed class StudentPrior(StudentLaw?[] laws, NormalPrior others) : CoefficientPrior
{
    public override (double Value, double Slope, double Curvature) Evaluate(int coefficient, double value) =>
        laws[coefficient]?.Evaluate(value) ?? others.Evaluate(coefficient, value);

    public override double Precision(int coefficient) =>
        laws[coefficient] is { } law ? 1 / Scalars.Square(law.Scale) : others.Precision(coefficient);

    public override StudentLaw? HeavyLaw(int coefficient) => laws[coefficient];

    public override string Describe(int coefficient) => laws[coefficient]?.Describe() ?? others.Describe(coefficient);
}
