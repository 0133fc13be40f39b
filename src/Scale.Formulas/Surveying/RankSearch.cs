using System.Runtime.CompilerServices;
using MemoryPack;

namespace Scale.Formulas;

/// <summary>The values from one to another, which hold a wanted rank.</summary>
/// <param name="Low">The least of them.</param>
/// <param name="High">The greatest.</param>
/// <param name="Below">How many values are less than those.</param>
/// <param name="Count">How many they are.</param>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record RankBracket(
    [property: MemoryPackOrder(0)] double Low,
    [property: MemoryPackOrder(1)] double High,
    [property: MemoryPackOrder(2)] long Below,
    [property: MemoryPackOrder(3)] long Count
)
{
    /// <summary>The value of a rank in it, or null if that takes another pass.</summary>
    public double? ValueAt(long rank)
    {
        if (Low == High || rank == Below)
        {
            return Low;
        }

        return rank == Below + Count - 1 ? High : null;
    }

    public bool Holds(long rank) => rank >= Below && rank < Below + Count;
}

/// <summary>
/// One pass of the exact search for some order statistics. It counts the values of each bracket in equal bins, and the
/// bin that holds a rank is that rank's next bracket. So the memory does not depend on the rows.
/// </summary>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial class RankSearch
{
    private const int Bins = 4096;

    /// <summary>The ranks, from 0.</summary>
    [MemoryPackOrder(0)]
    public long[] Ranks { get; set; } = [];

    /// <summary>They rise and do not overlap. After <see cref="Narrow"/> they are the result.</summary>
    [MemoryPackOrder(1)]
    public RankBracket[] Brackets { get; set; } = [];

    /// <summary>For each bracket and bin: its count, its least value and its greatest. Empty until there is one.</summary>
    [MemoryPackOrder(2)]
    public double[] Cells { get; set; } = [];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<double> values)
    {
        Cells = Cells.Length > 0 ? Cells : new double[3 * Bins * Brackets.Length];
        for (int bracket = 0; bracket < Brackets.Length; bracket++)
        {
            // Halves, so that the width cannot overflow. The two ends always fall in different bins.
            (double low, double high, _, _) = Brackets[bracket];
            double half = double.IsFinite(high - low) ? 1 : 0.5;
            double width = high * half - low * half;
            foreach (double value in values)
            {
                if (value >= low && value <= high)
                {
                    int bin = double.ConvertToIntegerNative<int>((value * half - low * half) / width * (Bins - 1));
                    Include(3 * (bracket * Bins + bin), count: 1, value, value);
                }
            }
        }
    }

    public void Merge(RankSearch other)
    {
        Cells = Cells.Length > 0 ? Cells : new double[other.Cells.Length];
        for (int cell = 0; cell < other.Cells.Length; cell += 3)
        {
            if (other.Cells[cell] > 0)
            {
                Include(cell, other.Cells[cell], other.Cells[cell + 1], other.Cells[cell + 2]);
            }
        }
    }

    /// <summary>After a whole pass, keeps only the bins that hold a rank.</summary>
    public void Narrow()
    {
        List<RankBracket> narrower = [];
        for (int bracket = 0; bracket < Brackets.Length; bracket++)
        {
            long below = Brackets[bracket].Below;
            for (int cell = 3 * bracket * Bins; cell < 3 * (bracket + 1) * Bins; cell += 3)
            {
                long count = (long)Cells[cell];
                if (count > 0 && Ranks.AsSpan().ContainsAnyInRange(below, below + count - 1))
                {
                    narrower.Add(new(Cells[cell + 1], Cells[cell + 2], below, count));
                }

                below += count;
            }
        }

        Brackets = [.. narrower];
        Cells = [];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Include(int cell, double count, double least, double greatest)
    {
        double[] cells = Cells;
        bool isFirst = cells[cell] == 0;
        cells[cell] += count;
        cells[cell + 1] = isFirst ? least : double.MinNative(cells[cell + 1], least);
        cells[cell + 2] = isFirst ? greatest : double.MaxNative(cells[cell + 2], greatest);
    }
}
