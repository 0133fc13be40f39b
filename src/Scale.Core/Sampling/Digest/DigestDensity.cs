using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Scale.Numerics;
using Scale.Sparse;

namespace Scale.Sampling.Digest;

/// <summary>
/// The sampled log density at eight points, and what the weights and the guards need to know of them.
/// </summary>
/// <param name="LogDensity">Up to a constant.</param>
/// <param name="SampledRows">The part of it that comes from the rows kept by chance.</param>
/// <param name="Reach">The greatest |u|/h among those rows.</param>
internal readonly record struct DensityValue(Octet LogDensity, Octet SampledRows, Octet Reach);

/// <summary>A log posterior, but for the prior of any group effects. One thread uses it at a time.</summary>
internal unsafe interface IDensity
{
    /// <summary>Writes the gradient at eight departures from φ₀. The value is right only if it is wanted.</summary>
    DensityValue Evaluate(Octet* departures, Octet* gradient, Wanted wanted, CancellationToken cancel);
}

/// <summary>
/// The density that the chains sample: the prior, the digest's quadratic and its rows. One thread uses it at a time.
/// </summary>
internal sealed unsafe class DigestDensity : IDensity
{
    private readonly PriorDensity prior;
    private readonly TableDigest digest;
    private readonly SparseRows information;
    private readonly RowRemainders remainders;
    private readonly bool expandsInReciprocal;

    /// <param name="problem">The model.</param>
    /// <param name="point">φ₀.</param>
    /// <param name="digest">The digest at that point.</param>
    /// <param name="information">Its H_q, with both triangles.</param>
    public DigestDensity(SparseProblem problem, double[] point, TableDigest digest, SparseRows information)
    {
        prior = new(problem, point);
        this.digest = digest;
        this.information = information;
        var law = RowLaw.Of(problem.Model.Family);
        expandsInReciprocal = law.ExpandsInReciprocal;
        var format = new RowFormat(problem);
        remainders = new(law, format, problem.Basis, point);
    }

    public DensityValue Evaluate(Octet* departures, Octet* gradient, Wanted wanted, CancellationToken cancel)
    {
        Octet value = prior.Write(departures, gradient) + AddQuadratic(departures, gradient);
        value += AddRows(digest.Certain, departures, gradient, wanted, cancel).Sum;
        var (sampled, reach) = AddRows(digest.Sampled, departures, gradient, wanted, cancel);
        return new(value + sampled, sampled, reach);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Octet AddQuadratic(Octet* departures, Octet* gradient)
    {
        Octet value = default;
        double[] slopes = digest.IsWholeTable ? [] : digest.Gradient;
        int shape = expandsInReciprocal ? slopes.Length - 1 : -1;
        Octet inLogarithm = shape < 0 ? default : departures[shape];
        if (shape >= 0)
        {
            departures[shape] = Reciprocal.Of(inLogarithm);
        }

        for (int j = 0; j < slopes.Length; j++)
        {
            Octet atCentre = Octets.Of(slopes[j]);
            Octet slope = atCentre - information.Dot(j, departures);
            gradient[j] += j == shape ? slope * (Octet.One - departures[j]) : slope;
            value = Octets.MulAdd(atCentre + slope, departures[j], value);
        }

        if (shape >= 0)
        {
            departures[shape] = inLogarithm;
        }

        return value * 0.5;
    }

    private (Octet Sum, Octet Reach) AddRows(
        DigestRows rows,
        Octet* departures,
        Octet* gradient,
        Wanted wanted,
        CancellationToken cancel
    )
    {
        Octet sum = default;
        Octet reach = default;
        for (int chunk = 0; chunk < rows.Chunks.Count; chunk++)
        {
            cancel.ThrowIfCancellationRequested();
            int count = rows.RowsIn(chunk);
            fixed (double* records = rows.Chunks[chunk])
            {
                for (int first = 0; first < count; first += RowRemainders.Capacity)
                {
                    double* start = records + first * rows.Width;
                    int slots = Math.Min(RowRemainders.Capacity, count - first);
                    remainders.PlaceAll(start, slots, departures);
                    remainders.Evaluate(slots, wanted);
                    remainders.AddGradients(start, slots, gradient);
                    if (wanted == Wanted.ValueAndDerivatives)
                    {
                        AddValues(start, rows.Width, slots, ref sum, ref reach);
                    }
                }
            }
        }

        return (sum, reach);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddValues(double* record, int width, int slots, ref Octet total, ref Octet greatestReach)
    {
        Octet sum = default;
        Octet reach = greatestReach;
        for (int slot = 0; slot < slots; slot++, record += width)
        {
            sum = Octets.MulAdd(record[RowFormat.Multiplier], remainders.Remainder(slot, record), sum);
            double spread = record[RowFormat.Spread];
            if (spread > 0)
            {
                reach = Vector512.MaxNative(reach, Vector512.Abs(remainders.Change(slot, record)) * (1 / spread));
            }
        }

        total += sum;
        greatestReach = reach;
    }
}
