using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;
using Scale.Numerics;

namespace Scale.Preparation;

/// <summary>Reduces blocks of rows at one expansion point. One thread uses it at a time.</summary>
internal abstract class ScanKernel
{
    /// <summary>Adds rows to the running sums. They lie in block <paramref name="block"/> of the table.</summary>
    public abstract void Scan(DesignBlock rows, int block);

    /// <summary>Hands over the sums since the last call.</summary>
    public abstract PassSums Finish();

    /// <summary>Gives the rows as records, with the very numbers that <see cref="Scan"/> works from.</summary>
    public abstract void Decode(DesignBlock rows, RecordBlock records);
}

/// <summary>The tiling and the change of basis that all families share.</summary>
internal abstract unsafe class ScanKernel<T> : ScanKernel where T : unmanaged, IVector<T>
{
    /// <summary>A tile's rows are a multiple of this: four of the widest vectors.</summary>
    private const int Granule = 32;

    /// <summary>Up to this many coefficients, a tile fits the first-level cache as it lies.</summary>
    private const int Narrow = 8;

    protected readonly PinnedBuffers buffers = new();
    protected readonly int d;

    /// <summary>The distance between the columns of a tile, kept off a power of two so that they spread over the cache.</summary>
    protected readonly int stride;

    /// <summary>The tile's a_0 … a_(d−1), then its η without the offset.</summary>
    protected readonly double* whitened;
    protected readonly double* squaredNorms;

    /// <summary>Each row's mass c; stays 0 in a family that has no strata.</summary>
    protected readonly double* masses;

    private readonly int tileRows;
    private readonly double* coefficients;
    private readonly double** strip;
    private readonly double* ones;
    private readonly double* zeros;
    private readonly DesignBlock padded;
    private double* lastColumn;
    private bool streaming;

    protected ScanKernel(Expansion point)
    {
        d = point.Basis.Size;
        tileRows = d <= Narrow ? 256 : 128;
        stride = tileRows + 8;
        whitened = buffers.Take((d + 4) * stride);
        squaredNorms = buffers.Take(stride);
        masses = buffers.Take(stride);
        strip = (double**)buffers.Take(d);
        double* copies = buffers.Take(d * Granule);
        for (int k = 0; k < d; k++)
        {
            strip[k] = copies + k * Granule;
        }

        ones = buffers.Filled(stride, 1);
        zeros = buffers.Take(stride);
        padded = DesignBlock.Allocate(d, Granule);

        // The outputs a_0 … a_(d−1), η go in pairs, and each pair's coefficients stand together.
        double* next = coefficients = buffers.Take((d + 2) * d);
        for (int j = 0; j <= d; j += 2)
        {
            for (int k = 0; k < Math.Min(j + 2, d); k++)
            {
                *next++ = j < d ? point.Basis[k, j] : point.Theta[k];
                *next++ = j + 1 < d ? point.Basis[k, j + 1] : j < d ? point.Theta[k] : 0;
            }
        }
    }

    public sealed override void Scan(DesignBlock rows, int block)
    {
        // A column that is read in place moves on with each block, and one in a buffer stays put.
        streaming = rows.Columns[d - 1] != lastColumn;
        lastColumn = rows.Columns[d - 1];
        for (int first = 0; first < rows.Rows;)
        {
            Tile tile = NextTile(rows, first);
            Reduce(tile, block);
            first += tile.Rows;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public sealed override void Decode(DesignBlock rows, RecordBlock records)
    {
        records.Rows = rows.Rows;
        for (int first = 0; first < rows.Rows;)
        {
            Tile tile = NextTile(rows, first);
            Weigh(tile);
            int count = Math.Min(tile.Rows, rows.Rows - first);
            Span<double> eta = records.Field(Record.Eta).Slice(first, count);
            for (int i = 0; i < count; i++)
            {
                eta[i] = whitened[d * stride + i] + tile.Offset[i];
            }

            Keep(tile.Response, Record.Response);
            Keep(tile.Count, Record.Count);
            Keep(masses, Record.Mass);
            Keep(squaredNorms, Record.Header + d);
            for (int j = 0; j < d; j++)
            {
                Keep(whitened + j * stride, Record.Header + j);
            }

            first += tile.Rows;

            void Keep(double* source, int field) => new ReadOnlySpan<double>(source, count).CopyTo(records.Field(field)[first..]);
        }
    }

    /// <summary>Adds a whitened tile to the sums.</summary>
    protected abstract void Reduce(in Tile tile, int block);

    /// <summary>Fills <see cref="masses"/> for a whitened tile, and leaves the sums alone.</summary>
    protected virtual void Weigh(in Tile tile)
    {
    }

    /// <summary>Whitens the next rows. A ragged end is copied and padded with rows that count for nothing.</summary>
    private Tile NextTile(DesignBlock block, int first)
    {
        int rows = Math.Min(tileRows, block.Rows - first) & -Granule;
        if (rows == 0)
        {
            padded.Rows = 0;
            padded.Append(block, first, block.Rows - first);
            for (int i = padded.Rows; i < Granule; i++)
            {
                padded.Count[i] = padded.Response[i] = padded.Offset[i] = 0;
                foreach (double* column in padded.Columns)
                {
                    column[i] = 0;
                }
            }

            (block, first, rows) = (padded, 0, Granule);
        }

        Whiten(block.Columns, block.Response, first, rows);
        return new Tile(rows, block.Response + first, block.Offset is null ? zeros : block.Offset + first, block.Count is null ? ones : block.Count + first, block.Count is not null);
    }

    /// <summary>
    /// Asks for the next block's values, and copies a wide tile's. A file's columns fall in the same cache sets,
    /// so reading many of them again and again in place would miss every time.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Stage(double** columns, double* response, nint row, bool copy)
    {
        FetchAhead(response + row);
        for (nint k = 0; k < d; k++)
        {
            double* z = columns[k] + row;
            FetchAhead(z);
            if (copy)
            {
                Store(T.Load(z), T.Load(z + T.Lanes), T.Load(z + 2 * T.Lanes), T.Load(z + 3 * T.Lanes), strip[k]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Whiten(double*[] columns, double* response, int first, int rows)
    {
        nint lanes = T.Lanes, size = d, step = stride;
        bool copy = d > Narrow;
        fixed (double** original = columns)
        {
            double** column = copy ? strip : original;
            for (nint i = 0; i < rows; i += 4 * lanes)
            {
                if (streaming || copy)
                {
                    Stage(original, response, first + i, copy);
                }

                T n0 = default, n1 = default, n2 = default, n3 = default;
                double* factor = coefficients, target = whitened + i;
                nint row = copy ? 0 : first + i;
                for (nint j = 0; j <= size; j += 2, target += 2 * step)
                {
                    T p0 = default, p1 = default, p2 = default, p3 = default, q0 = default, q1 = default, q2 = default, q3 = default;
                    for (double** next = column, end = column + (j + 2 < size ? j + 2 : size); next < end; next++, factor += 2)
                    {
                        double* z = *next + row;
                        T p = T.Of(factor[0]), q = T.Of(factor[1]);
                        T z0 = T.Load(z), z1 = T.Load(z + lanes);
                        p0 = T.MulAdd(z0, p, p0);
                        q0 = T.MulAdd(z0, q, q0);
                        p1 = T.MulAdd(z1, p, p1);
                        q1 = T.MulAdd(z1, q, q1);
                        T z2 = T.Load(z + 2 * lanes), z3 = T.Load(z + 3 * lanes);
                        p2 = T.MulAdd(z2, p, p2);
                        q2 = T.MulAdd(z2, q, q2);
                        p3 = T.MulAdd(z3, p, p3);
                        q3 = T.MulAdd(z3, q, q3);
                    }

                    Store(p0, p1, p2, p3, target);
                    Store(q0, q1, q2, q3, target + step);
                    if (j < size)
                    {
                        (n0, n1, n2, n3) = (T.MulAdd(p0, p0, n0), T.MulAdd(p1, p1, n1), T.MulAdd(p2, p2, n2), T.MulAdd(p3, p3, n3));
                    }

                    if (j + 1 < size)
                    {
                        (n0, n1, n2, n3) = (T.MulAdd(q0, q0, n0), T.MulAdd(q1, q1, n1), T.MulAdd(q2, q2, n2), T.MulAdd(q3, q3, n3));
                    }
                }

                Store(n0, n1, n2, n3, squaredNorms + i);
            }
        }
    }

    /// <summary>In a mapped file the next block follows this one, and can come from memory while this one is computed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void FetchAhead(double* values)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(values + DesignBlock.Capacity);
            if (T.Lanes > 2)
            {
                Sse.Prefetch0(values + DesignBlock.Capacity + 8);
            }

            if (T.Lanes > 4)
            {
                Sse.Prefetch0(values + DesignBlock.Capacity + 16);
                Sse.Prefetch0(values + DesignBlock.Capacity + 24);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store(T v0, T v1, T v2, T v3, double* target)
    {
        T.Store(v0, target);
        T.Store(v1, target + T.Lanes);
        T.Store(v2, target + 2 * T.Lanes);
        T.Store(v3, target + 3 * T.Lanes);
    }

    protected readonly struct Tile(int rows, double* response, double* offset, double* count, bool counted)
    {
        public int Rows { get; } = rows;

        public double* Response { get; } = response;

        public double* Offset { get; } = offset;

        public double* Count { get; } = count;

        /// <summary>False when every count is 1.</summary>
        public bool Counted { get; } = counted;
    }
}
