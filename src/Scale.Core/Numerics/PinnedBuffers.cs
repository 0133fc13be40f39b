using System.Runtime.CompilerServices;

namespace Scale.Numerics;

/// <summary>Hands out zeroed, cache-line-aligned memory that never moves and lives as long as this object.</summary>
internal sealed unsafe class PinnedBuffers
{
    /// <summary>
    /// Spare values after each buffer. The next one in the heap may be another thread's, and the processor, which reads
    /// ahead of a loop, would keep taking its cache lines away.
    /// </summary>
    private const int Gap = 256;

    private readonly List<double[]> arrays = [];

    /// <summary>The memory held, gaps included.</summary>
    public long Bytes { get; private set; }

    public double* Take(int length)
    {
        double[] array = GC.AllocateArray<double>(length + 8 + Gap, pinned: true);
        arrays.Add(array);
        Bytes += 8L * array.Length;
        return (double*)(((nuint)Unsafe.AsPointer(ref array[0]) + 63) & ~(nuint)63);
    }

    public double* Filled(int length, double value)
    {
        double* buffer = Take(length);
        new Span<double>(buffer, length).Fill(value);
        return buffer;
    }
}
