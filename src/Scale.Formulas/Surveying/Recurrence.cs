using System.Buffers;
using System.Runtime.CompilerServices;
using MemoryPack;
using Scale.Numerics;

namespace Scale.Formulas;

/// <summary>
/// The three-term recurrence of the polynomials that are orthonormal over some values: the leading part of their Jacobi
/// matrix. Two such matrices merge by Lanczos's method, which is stable where sums of powers are not.
/// </summary>
/// <param name="Degree">The highest degree that is wanted.</param>
/// <param name="Count">The number of values.</param>
/// <param name="Centres">The diagonal. It is short of degree + 1 if the values have too few distinct ones.</param>
/// <param name="Links">The entries beside the diagonal.</param>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record Recurrence(
    [property: MemoryPackOrder(0)] int Degree,
    [property: MemoryPackOrder(1)] double Count,
    [property: MemoryPackOrder(2)] double[] Centres,
    [property: MemoryPackOrder(3)] double[] Links
)
{
    /// <summary>A link under this share of the values' spread is rounding error, and ends the recurrence.</summary>
    private const double Breakdown = 1e-9;

    public static Recurrence Empty(int degree) => new(degree, Count: 0, [], []);

    /// <summary>R's contr.poly: for each degree from 1, its orthonormal polynomial at each of some equally spaced levels.</summary>
    public static double[][] Contrasts(int levels)
    {
        double[] vectors = new double[(levels + 1) * levels];
        Array.Fill(vectors, 1 / Math.Sqrt(levels), 0, levels);
        Empty(levels - 1).Lanczos(Scalars.Tabulate(levels, level => level), [], vectors, origin: 0, levels);
        return
        [
            .. Enumerable.Range(1, levels - 1).Select(degree => vectors[(degree * levels)..((degree + 1) * levels)]),
        ];
    }

    public Recurrence Plus(ReadOnlySpan<double> values)
    {
        int size = values.Length;
        double[] room = ArrayPool<double>.Shared.Rent((Degree + 3) * size);
        for (int i = 0; i < size; i++)
        {
            room[i] = values[i] - values[0];
        }

        room.AsSpan(size, size).Fill(1 / Math.Sqrt(size));
        Recurrence block = Lanczos(room.AsSpan(0, size), [], room.AsSpan(size), values[0], size);
        ArrayPool<double>.Shared.Return(room);
        return Plus(block);
    }

    public Recurrence Plus(Recurrence other)
    {
        if (Count == 0 || other.Count == 0)
        {
            return Count == 0 ? other : this;
        }

        // Distances from one centre keep a large mean from costing digits.
        double origin = Centres[0];
        double[] diagonal = [.. Centres.Concat(other.Centres).Select(centre => centre - origin)];
        double[] vectors = new double[(Degree + 2) * diagonal.Length];
        double total = Count + other.Count;
        vectors[0] = Math.Sqrt(Count / total);
        vectors[Centres.Length] = Math.Sqrt(other.Count / total);
        return Lanczos(diagonal, [.. Links, 0, .. other.Links], vectors, origin, total);
    }

    /// <summary>Runs Lanczos's method on a tridiagonal matrix, from the first of the vectors, and fills in the others.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Recurrence Lanczos(
        ReadOnlySpan<double> diagonal,
        ReadOnlySpan<double> beside,
        Span<double> vectors,
        double origin,
        double count
    )
    {
        int size = diagonal.Length;
        List<double> centres = [];
        List<double> links = [];
        for (int step = 0; step <= Degree; step++)
        {
            Span<double> last = vectors.Slice(step * size, size);
            Span<double> next = vectors.Slice((step + 1) * size, size);
            for (int i = 0; i < size; i++)
            {
                next[i] = diagonal[i] * last[i];
            }

            for (int i = 0; i < beside.Length; i++)
            {
                next[i] += beside[i] * last[i + 1];
                next[i + 1] += beside[i] * last[i];
            }

            double whole = Math.Sqrt(Octets.Dot(next, next));
            centres.Add(origin + Octets.Dot(last, next));
            if (step == Degree)
            {
                break;
            }

            // Twice over, since once leaves the rounding error of all that cancelled.
            for (int turn = 0; turn < 2 * (step + 1); turn++)
            {
                Span<double> earlier = vectors.Slice((step - turn % (step + 1)) * size, size);
                Octets.AddScaled(next, -Octets.Dot(earlier, next), earlier);
            }

            double link = Math.Sqrt(Octets.Dot(next, next));
            if (!(link > Breakdown * whole + Math.Abs(origin) * 1e-14))
            {
                break;
            }

            links.Add(link);
            for (int i = 0; i < size; i++)
            {
                next[i] *= 1 / link;
            }
        }

        return new(Degree, count, [.. centres], [.. links]);
    }
}
