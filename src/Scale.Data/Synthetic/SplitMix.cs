namespace Scale.Data.Synthetic;

/// <summary>The SplitMix64 generator, any of whose outputs can be computed without those before it.</summary>
internal static class SplitMix
{
    public const ulong Step = 0x9E3779B97F4A7C15;
    public const ulong FirstMultiplier = 0xBF58476D1CE4E5B9;
    public const ulong SecondMultiplier = 0x94D049BB133111EB;

    /// <summary>An output as a uniform draw from (0, 1).</summary>
    public static double Uniform(ulong seed, ulong output)
    {
        ulong z = seed + (output * Step);
        z = (z ^ (z >> 30)) * FirstMultiplier;
        z = (z ^ (z >> 27)) * SecondMultiplier;
        return ((long)((z ^ (z >> 31)) >> 12) + 0.5) / (1L << 52);
    }
}
