using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Scale.Diagnostics;
using Scale.Models;
using Scale.Numerics;
using Scale.Sparse;

namespace Scale.Prediction;

/// <summary>Scores one row under every draw. It serves one thread.</summary>
internal sealed unsafe class WholeScore(ScoredModel model)
{
    /// <summary>Weights of which none is over this many times their mean need no smoothing.</summary>
    private const double EvenWeights = 4;

    private readonly RowLaw law = RowLaw.Of(model.Family);
    private readonly RowBatch batch = new(1 + model.Dispersions.Length);
    private readonly ParetoSmoothing smoothing = new(model.Draws.Count);
    private readonly double[] predictors = new double[Octets.RoundUp(model.Draws.Count)];
    private readonly double[] logDensities = new double[Octets.RoundUp(model.Draws.Count)];
    private readonly double[] weights = new double[Octets.RoundUp(model.Draws.Count)];
    private readonly double[]?[] logGaps = new double[]?[model.Cuts?.Categories.Length ?? 0];

    /// <summary>The log of the row's mean density, without the family's constant.</summary>
    /// <param name="block">The rows, not yet split at any cut points.</param>
    /// <param name="row">Which one.</param>
    /// <param name="trials">What its log-likelihood is multiplied by.</param>
    /// <param name="leftOut">The share of that to take out of the posterior.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Score, bool IsReliable) Of(SparseBlock block, int row, double trials, double leftOut)
    {
        int count = model.Draws.Count;
        Evaluate(block, row, trials);
        Exponentiate(logDensities, -leftOut, weights);
        bool isReliable = true;
        if (EvenWeights * Sum(weights) < count)
        {
            isReliable = smoothing.Smooth(weights.AsSpan(0, count)) <= smoothing.GreatestShape;
        }

        double top = Exponentiate(logDensities, 1, predictors);
        return (top + Math.Log(Octets.Dot(weights.AsSpan(0, count), predictors) / Sum(weights)), isReliable);
    }

    private double Sum(double[] values) => model.Draws.Count * Series.Mean(values.AsSpan(0, model.Draws.Count));

    /// <summary>Writes the exponentials of a multiple of some values, less the greatest of those, and returns that.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Exponentiate(double[] values, double factor, double[] target)
    {
        values.AsSpan(model.Draws.Count).Fill(values[0]);
        Octet greatest = Octets.Of(double.NegativeInfinity);
        for (int draw = 0; draw < values.Length; draw += Octets.Lanes)
        {
            greatest = Vector512.MaxNative(greatest, Vector512.Create(values, draw) * factor);
        }

        double top = Octets.Largest(greatest);
        for (int draw = 0; draw < values.Length; draw += Octets.Lanes)
        {
            Octets.Exp(Octets.MulAdd(factor, Vector512.Create(values, draw), Octets.Of(-top))).CopyTo(target, draw);
        }

        return top;
    }

    private void Evaluate(SparseBlock block, int row, double trials)
    {
        model.Draws.WritePredictors(model.Layout, block, row, predictors);
        Array.Clear(logDensities);
        if (model.Cuts is not { } cuts)
        {
            Add(block.Response[row], cut: null, trials);
            return;
        }

        int category = (int)block.Response[row];
        double[]? above = category < cuts.Count ? model.Draws.Coefficients[category] : null;
        double[]? below = category > 0 ? model.Draws.Coefficients[category - 1] : null;
        if (above is not null)
        {
            Add(response: 0, above, trials);
        }

        if (below is not null)
        {
            Add(response: 1, below, trials);
        }

        if (above is not null && below is not null)
        {
            Octets.AddScaled(logDensities, trials, logGaps[category] ??= LogGaps(below, above));
        }
    }

    private static double[] LogGaps(double[] below, double[] above) =>
        Scalars.Tabulate(below.Length, draw => CutPoints.LogGap(above[draw] - below[draw]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(double response, double[]? cut, double trials)
    {
        new Span<double>(batch.Response, RowBatch.Capacity).Fill(response);
        for (int first = 0; first < model.Draws.Count; first += RowBatch.Capacity)
        {
            int count = Math.Min(RowBatch.Capacity, model.Draws.Count - first);
            var eta = new Span<double>(batch.Predictors[0], count);
            predictors.AsSpan(first, count).CopyTo(eta);
            Octets.AddScaled(eta, -1, cut is null ? [] : cut.AsSpan(first, count));
            for (int s = 0; s < model.Dispersions.Length; s++)
            {
                model.Dispersions[s].AsSpan(first, count).CopyTo(new Span<double>(batch.Predictors[s + 1], count));
            }

            law.Evaluate(batch, Octets.RoundUp(count), Wanted.ValueAndDerivatives);
            Octets.AddScaled(logDensities.AsSpan(first), trials, new ReadOnlySpan<double>(batch.Value, count));
        }
    }
}
