using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Scale.Numerics;
using Scale.Preparation;

namespace Scale.Data.Records;

/// <summary>Decoded rows, ordered by stratum with running masses, so that a draw is a binary search.</summary>
internal sealed class DecodedChunk(int dimension)
{
    private readonly short[] order = new short[DesignBlock.Capacity];
    private readonly double[] totals = new double[DesignBlock.Capacity];
    private readonly short[] starts = new short[Stratum.Limit + 2];

    public RecordBlock Records { get; } = new(dimension);

    /// <summary>No row lies in this stratum or a later one.</summary>
    public int Strata { get; private set; }

    public long Bytes => Records.Bytes + 11 * DesignBlock.Capacity;

    /// <summary>Sorts the rows that <see cref="Records"/> now holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Index()
    {
        ReadOnlySpan<double> masses = Records.Field(Record.Mass), norms = Records.SquaredNorms;
        Array.Clear(starts);
        int used = 0;

        // Non-negative doubles are ordered as their bits are, and only whole numbers have a vectorised search.
        bool allInBulk = !MemoryMarshal.Cast<double, long>(norms).ContainsAnyInRange(BitConverter.DoubleToInt64Bits(Stratum.BulkEdge * Stratum.BulkEdge), long.MaxValue);
        Strata = allInBulk ? 1 : Stratum.Limit;
        if (allInBulk)
        {
            double total = 0;
            for (int i = 0; i < masses.Length; i++)
            {
                (order[used], totals[used]) = ((short)i, total += masses[i]);
                used += masses[i] > 0 ? 1 : 0;
            }

            starts.AsSpan(1).Fill((short)used);
            return;
        }

        // A counting sort: the counts stand two places on, so that placing the rows leaves each start at its own index.
        for (int i = 0; i < masses.Length; i++)
        {
            starts[Stratum.IndexOf(norms[i]) + 2] += (short)(masses[i] > 0 ? 1 : 0);
        }

        for (int s = 2; s < starts.Length; s++)
        {
            starts[s] += starts[s - 1];
        }

        for (int i = 0; i < masses.Length; i++)
        {
            if (masses[i] > 0)
            {
                int at = starts[Stratum.IndexOf(norms[i]) + 1]++;
                (order[at], totals[at]) = ((short)i, masses[i]);
            }
        }

        for (int s = 0; s < Stratum.Limit; s++)
        {
            Scalars.Cumulate(Totals(s));
        }
    }

    public double Mass(int stratum) => Totals(stratum) is [.., var last] ? last : 0;

    /// <summary>The row at which the stratum's running mass passes the target.</summary>
    public int Pick(int stratum, double target) => order[starts[stratum] + Scalars.Locate(Totals(stratum), target)];

    private Span<double> Totals(int stratum) => totals.AsSpan(starts[stratum], starts[stratum + 1] - starts[stratum]);
}
