using Scale.Numerics;

namespace Scale.Diagnostics;

/// <summary>A weighted histogram of the whole line. Bins are 0.008 wide at 0, 0.02 at ±2 and 0.1 at ±10.</summary>
internal sealed class QuantileSketch : IState
{
    private const int Bins = 1024;
    private const double Knee = 4;

    private readonly double[] masses = new double[Bins];

    public void Add(double z, double weight) => masses[Math.Min((int)Position(z), Bins - 1)] += weight;

    public void Add(QuantileSketch other) => Scalars.AddScaled(masses, 1, other.masses);

    public double Quantile(double level)
    {
        double[] totals = Totals();
        double target = level * totals[^1];
        int bin = Scalars.Locate(totals, target);
        double squashed = (bin + 1 - (totals[bin] - target) / masses[bin]) / (Bins / 2) - 1;
        return Knee * squashed / (1 - Math.Abs(squashed));
    }

    /// <summary>The mean density within <paramref name="window"/> of each point.</summary>
    public double[] Density(double[] points, double window)
    {
        double[] totals = Totals();
        return Scalars.Tabulate(points.Length, i => (Below(points[i] + window) - Below(points[i] - window)) / (2 * window * totals[^1]));

        double Below(double z)
        {
            int bin = Math.Min((int)Position(z), Bins - 1);
            return totals[bin] - masses[bin] * (bin + 1 - Position(z));
        }
    }

    public void Transfer(StateArchive archive) => archive.Values(masses.AsSpan());

    private static double Position(double z) => (z / (Knee + Math.Abs(z)) + 1) * (Bins / 2);

    private double[] Totals()
    {
        double[] totals = [.. masses];
        Scalars.Cumulate(totals);
        return totals;
    }
}
