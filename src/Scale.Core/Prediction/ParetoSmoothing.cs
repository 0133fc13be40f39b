using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Scale.Numerics;

namespace Scale.Prediction;

/// <summary>
/// Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024), with the estimate of the tail's
/// shape by Zhang and Stephens (2009). It serves one thread.
/// </summary>
internal sealed class ParetoSmoothing(int draws)
{
    private const int LeastTail = 5;

    /// <summary>The estimate of the shape is drawn toward ½, as if by this many more draws.</summary>
    private const double PriorDraws = 10;

    private readonly int tail = (int)Math.Ceiling(Math.Min(0.2 * draws, 3 * Math.Sqrt(draws)));
    private readonly double[] sorted = new double[draws];
    private readonly int[] order = new int[draws];
    private readonly double[] excesses = new double[Octets.RoundUp(draws)];

    /// <summary>The shape over which this many draws give no reliable estimate.</summary>
    public double GreatestShape { get; } = Math.Min(1 - 1 / Math.Log10(draws), 0.7);

    /// <summary>Replaces the largest weights, of which the greatest is 1, by their expected values.</summary>
    /// <returns>The shape k of their tail.</returns>
    public double Smooth(Span<double> weights)
    {
        if (tail < LeastTail)
        {
            return double.PositiveInfinity;
        }

        int found = SortLargest(weights);
        double cutoff = sorted[found - tail - 1];
        for (int k = 0; k < tail; k++)
        {
            excesses[k] = sorted[found - tail + k] - cutoff;
        }

        var (shape, scale) = Fit();
        for (int k = 0; k < tail && double.IsFinite(shape); k++)
        {
            double quantile = scale * Scalars.ExpM1(-shape * Scalars.Log1P(-(k + 0.5) / tail)) / shape;
            weights[order[found - tail + k]] = Math.Min(cutoff + quantile, 1);
        }

        return double.IsNaN(shape) ? double.PositiveInfinity : shape;
    }

    /// <summary>Sorts enough of the largest weights, after a sample has suggested where they begin.</summary>
    private int SortLargest(ReadOnlySpan<double> weights)
    {
        const int Stride = 16;
        int sampled = draws / Stride;
        for (int k = 0; k < sampled; k++)
        {
            sorted[k] = weights[k * Stride];
        }

        Array.Sort(sorted, 0, sampled);
        int place = sampled - 2 * tail / Stride - 2;
        int found = Gather(weights, least: place < 0 ? 0 : sorted[place]);
        found = found > tail ? found : Gather(weights, least: 0);
        Array.Sort(sorted, order, 0, found);
        return found;
    }

    private int Gather(ReadOnlySpan<double> weights, double least)
    {
        int found = 0;
        for (int draw = 0; draw < draws; draw++)
        {
            sorted[found] = weights[draw];
            order[found] = draw;
            found += weights[draw] < least ? 0 : 1;
        }

        return found;
    }

    /// <summary>Averages θ = −k/σ over a grid, by its profile likelihood.</summary>
    private (double Shape, double Scale) Fit()
    {
        int points = 30 + (int)Math.Sqrt(tail);
        double quartile = excesses[(int)(tail / 4.0 + 0.5) - 1];
        Span<double> thetas = stackalloc double[points];
        Span<double> heights = stackalloc double[points];
        double top = double.NegativeInfinity;
        for (int j = 0; j < points; j++)
        {
            thetas[j] = 1 / excesses[tail - 1] + (1 - Math.Sqrt(points / (j + 0.5))) / (3 * quartile);
            double shapeThere = ShapeAt(thetas[j]);
            heights[j] = tail * (Math.Log(-thetas[j] / shapeThere) - shapeThere - 1);
            top = Math.Max(top, heights[j]);
        }

        double total = 0;
        foreach (ref double height in heights)
        {
            height = Math.Exp(height - top);
            total += height;
        }

        double theta = Scalars.Dot(thetas, heights) / total;
        double shape = ShapeAt(theta);
        return ((shape * tail + PriorDraws / 2) / (tail + PriorDraws), -shape / theta);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ShapeAt(double theta)
    {
        Octet sum = default;
        for (int k = 0; k < tail; k += Octets.Lanes)
        {
            sum += Octets.Log1P(Vector512.Create(excesses, k) * -theta);
        }

        return Vector512.Sum(sum) / tail;
    }
}
