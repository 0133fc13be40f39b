using Scale.Numerics;
using Scale.Random;

namespace Scale.Sampling;

/// <summary>
/// A density of t = log σ, tabulated finely around each of its peaks. When a prior and the data conflict there are two,
/// far apart, and a Gibbs sampler would stay in whichever it started in.
/// </summary>
internal sealed class ScaleMarginal
{
    private const double Scan = 0.02;

    private readonly List<double> grid = [];
    private readonly double[] totals;

    /// <param name="logDensity">Up to a constant.</param>
    /// <param name="least">No peak lies below this.</param>
    /// <param name="sd">No peak is much narrower than this.</param>
    public ScaleMarginal(Func<double, double> logDensity, double least, double sd)
    {
        double highest = double.NegativeInfinity;
        double[] coarse = Scalars.Tabulate(4000, i => logDensity(least + (i - 2) * Scan));
        for (int i = 1; i + 1 < coarse.Length; i++)
        {
            if (coarse[i] >= coarse[i - 1] && coarse[i] > coarse[i + 1])
            {
                double peak = least + (i - 2) * Scan;
                for (double step = Scan / 2; step > sd / 100; step /= 2)
                {
                    peak += logDensity(peak + step) > logDensity(peak) ? step : logDensity(peak - step) > logDensity(peak) ? -step : 0;
                }

                (highest, Mode) = logDensity(peak) > highest ? (logDensity(peak), peak) : (highest, Mode);

                // The spacing grows from a hundredth of an sd, so a broad peak is covered as well as a sharp one.
                grid.AddRange(Scalars.Tabulate(1201, k => peak + sd * Math.Sinh((k - 600) / 100.0)).Where(t => Math.Abs(t - peak) < 100));
            }
        }

        grid.Sort();
        totals = Scalars.Tabulate(grid.Count - 1, k => (grid[k + 1] - grid[k]) * Math.Exp(logDensity((grid[k] + grid[k + 1]) / 2) - highest));
        Scalars.Cumulate(totals);
    }

    public double Mode { get; }

    public double Draw(ref RandomStream random)
    {
        int cell = Scalars.Locate(totals, random.Uniform() * totals[^1]);
        return grid[cell] + random.Uniform() * (grid[cell + 1] - grid[cell]);
    }
}
