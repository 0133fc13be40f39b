using System.Runtime.CompilerServices;
using Scale.Models;
using Scale.Numerics;

namespace Scale.Preparation;

/// <summary>The scan of a one-predictor family: likelihood, gradient, information and strata in one sweep.</summary>
internal sealed unsafe class GlmKernel<T, TCurve> : ScanKernel<T>
    where T : unmanaged, IVector<T>
    where TCurve : struct, ICurve
{
    private const double BulkSquare = Stratum.BulkEdge * Stratum.BulkEdge;

    /// <summary>The tile's w·a_0 … w·a_(d−1), then its scores.</summary>
    private readonly double* weighted;
    private readonly double* weights;
    private readonly double[] record;
    private readonly CrossProducts<T> information;
    private readonly CrossProducts<T> skew;
    private PassSums sums;
    private Lanes lanes;

    public GlmKernel(Expansion point)
        : base(point)
    {
        weighted = buffers.Take((d + 4) * stride);
        weights = buffers.Take(stride);
        record = new double[Record.Header + d];
        information = new(d + 1, d);
        skew = new(d, d);
        sums = Empty();
        lanes.Divisors = T.Of(1);
    }

    public override PassSums Finish()
    {
        PassSums done = sums;
        done.LogLikelihood = T.Sum(lanes.Value - T.Log(lanes.Divisors));
        done.Observations += T.Sum(lanes.Counts);
        Stratum bulk = done.Strata[0]!;
        bulk.MaxNorm = Math.Sqrt(Vectors.Largest(lanes.MaxSquare));
        bulk.MaxWeight = Vectors.Largest(lanes.MaxWeight);
        bulk.MaxCount = Math.Max(1, Vectors.Largest(lanes.MaxCount));
        for (int i = 0; i < d; i++)
        {
            done.Gradient[i] = information.Take(d, i);
            for (int j = 0; j <= i; j++)
            {
                done.Information(i, j) = information.Take(i, j);
                done.Skew(i, j) = skew.Take(i, j);
            }
        }

        (sums, lanes) = (Empty(), new Lanes { Divisors = T.Of(1) });
        return done;
    }

    protected override void Reduce(in Tile tile, int block)
    {
        Evaluate(tile, ref lanes);
        bool allInBulk = ApplyWeights(tile.Rows, ref lanes, out double bulkMass);

        // A tile multiplies a lane by at most 2^128, so the logarithm can wait until one nears overflow.
        if (!T.IsZero(T.Less(T.Of(1e250), lanes.Divisors)))
        {
            (lanes.Value, lanes.Divisors) = (lanes.Value - T.Log(lanes.Divisors), T.Of(1));
        }

        sums.Observations += tile.Counted ? 0 : tile.Rows;
        sums.Strata[0]!.AddMass(block, bulkMass);
        information.Add(weighted, whitened, stride, tile.Rows);
        if (!allInBulk)
        {
            Stratify(tile, block);
        }
    }

    protected override void Weigh(in Tile tile)
    {
        var unused = new Lanes { Divisors = T.Of(1) };
        Evaluate(tile, ref unused);
        ApplyWeights(tile.Rows, ref unused, out _);
    }

    private void Evaluate(in Tile tile, ref Lanes running)
    {
        if (tile.Counted)
        {
            Evaluate<Counted>(tile, ref running);
        }
        else
        {
            Evaluate<Plain>(tile, ref running);
        }
    }

    private PassSums Empty()
    {
        var empty = new PassSums(d, d);
        empty.Strata[0] = Stratum.Bulk(d);
        return empty;
    }

    /// <summary>Evaluates the family over a tile: scores, weights, and in place of the masses their factor of influence.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Evaluate<TCounts>(in Tile tile, ref Lanes running) where TCounts : struct
    {
        double* eta = whitened + d * stride, scores = weighted + d * stride, offset = tile.Offset, response = tile.Response, counts = tile.Count;
        double* rowWeights = weights, rowMasses = masses;
        nint rows = tile.Rows;
        T total = default, divisors = running.Divisors;
        for (nint i = 0; i < rows; i += T.Lanes)
        {
            TCurve.Evaluate(T.Load(eta + i) + T.Load(offset + i), T.Load(response + i), out T score, out T weight, out T value, out T divisor);
            T influence = TCurve.Influence(weight);
            if (typeof(TCounts) == typeof(Counted))
            {
                T count = T.Load(counts + i);
                (score, weight, influence) = (score * count, weight * count, influence * count);
                total = T.MulAdd(count, value - T.Log(divisor), total);
                running.Counts += count;
                running.MaxCount = T.Max(running.MaxCount, count);
            }
            else
            {
                total += value;
                divisors *= divisor;
            }

            T.Store(score, scores + i);
            T.Store(weight, rowWeights + i);
            T.Store(influence, rowMasses + i);
        }

        (running.Value, running.Divisors) = (running.Value + total, divisors);
    }

    /// <summary>Completes the masses and the weighted columns, and tells whether all rows lie in the bulk.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool ApplyWeights(nint rows, ref Lanes running, out double bulkMass)
    {
        double* norms = squaredNorms, rowWeights = weights, rowMasses = masses;
        T mass = default, maxSquare = default, maxWeight = running.MaxWeight;
        nint step = stride, columns = d * step;
        double* source = whitened, target = weighted;
        for (nint i = 0; i < rows; i += 2 * T.Lanes)
        {
            nint k = i + T.Lanes;
            T weight0 = T.Load(rowWeights + i), weight1 = T.Load(rowWeights + k), square0 = T.Load(norms + i), square1 = T.Load(norms + k);
            T mass0 = T.Load(rowMasses + i) * square0 * T.Sqrt(square0), mass1 = T.Load(rowMasses + k) * square1 * T.Sqrt(square1);
            T.Store(mass0, rowMasses + i);
            T.Store(mass1, rowMasses + k);
            mass += mass0 + mass1;
            maxSquare = T.Max(maxSquare, T.Max(square0, square1));
            maxWeight = T.Max(maxWeight, T.Max(weight0, weight1));
            for (nint at = i; at < columns; at += step)
            {
                T.Store(weight0 * T.Load(source + at), target + at);
                T.Store(weight1 * T.Load(source + at + T.Lanes), target + at + T.Lanes);
            }
        }

        bool allInBulk = T.IsZero(T.IfLess(maxSquare, T.Of(BulkSquare), default, T.Of(1)));
        if (!allInBulk)
        {
            mass = maxSquare = default;
            for (nint i = 0; i < rows; i += T.Lanes)
            {
                T square = T.Load(norms + i), inBulk = T.Less(square, T.Of(BulkSquare));
                (mass, maxSquare) = (mass + (T.Load(rowMasses + i) & inBulk), T.Max(maxSquare, square & inBulk));
            }
        }

        (running.MaxSquare, running.MaxWeight) = (T.Max(running.MaxSquare, maxSquare), maxWeight);
        bulkMass = T.Sum(mass);
        return allInBulk;
    }

    /// <summary>Files the rows outside the bulk. Σ w|a|² = d, so a large table has few of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Stratify(in Tile tile, int block)
    {
        for (int i = 0; i < tile.Rows; i++)
        {
            if (squaredNorms[i] < BulkSquare || !(masses[i] > 0))
            {
                continue;
            }

            record[Record.Eta] = whitened[d * stride + i] + tile.Offset[i];
            record[Record.Response] = tile.Response[i];
            record[Record.Count] = tile.Count[i];
            record[Record.Mass] = masses[i];
            for (int j = 0; j < d; j++)
            {
                record[Record.Header + j] = whitened[j * stride + i];
            }

            Stratum stratum = sums.Strata[Stratum.IndexOf(squaredNorms[i])] ??= new Stratum(d);
            stratum.AddRow(block, record, Math.Sqrt(squaredNorms[i]), weights[i], TCurve.Mirrors(record[Record.Eta]));
        }

        for (int i = 0; i < tile.Rows; i += T.Lanes)
        {
            T square = T.Load(squaredNorms + i), norm = T.IfLess(square, T.Of(BulkSquare), default, T.Sqrt(square));
            for (int j = 0; j < d; j++)
            {
                T.Store(norm * T.Load(weighted + j * stride + i), weighted + j * stride + i);
            }
        }

        skew.Add(weighted, whitened, stride, tile.Rows);
    }

    private struct Counted;

    private struct Plain;

    /// <summary>Running totals and extremes, lane by lane.</summary>
    private struct Lanes
    {
        public T Value;
        public T Divisors;
        public T Counts;
        public T MaxSquare;
        public T MaxWeight;
        public T MaxCount;
    }
}
