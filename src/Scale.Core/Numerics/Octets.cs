global using Octet = System.Runtime.Intrinsics.Vector512<double>;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Scale.Numerics;

/// <summary>
/// Functions of an octet: eight doubles, such as one value from each of eight chains. The count is fixed so that it
/// does not depend on the processor, and the runtime splits an octet in two or four where vectors are narrower.
/// </summary>
internal static unsafe class Octets
{
    public const int Lanes = 8;

    public static int RoundUp(int count) => (count + Lanes - 1) / Lanes * Lanes;

    public static Octet* TakeOctets(this PinnedBuffers buffers, int count) => (Octet*)buffers.Take(count * Lanes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Of(double value) => Vector512.Create(value);

    /// <summary>a·b + c.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet MulAdd(double a, Octet b, Octet c) => Vector512.MultiplyAddEstimate(Of(a), b, c);

    /// <summary>a·b + c.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet MulAdd(Octet a, Octet b, Octet c) => Vector512.MultiplyAddEstimate(a, b, c);

    /// <summary>e^x, with x cut to ±700.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Exp(Octet x) => Unsafe.BitCast<Bits512, Octet>(Vectors.Exp(new Bits512(x)));

    /// <summary>log(1 + u), accurate near 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Log1P(Octet u)
    {
        Octet sum = Octet.One + u;
        Octet corrected = Vector512.Log(sum) * (u / (sum - Octet.One));
        return Vector512.ConditionalSelect(Vector512.Equals(sum, Octet.One), u, corrected);
    }

    /// <summary>Asks for the cache line at an address, which need not be valid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Transposes a square of four rows of four numbers, whose rows lie the given distances apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void TransposeQuads(double* from, nint fromStride, double* to, nint toStride)
    {
        if (!Avx.IsSupported)
        {
            for (int k = 0; k < 16; k++)
            {
                to[k / 4 * toStride + k % 4] = from[k % 4 * fromStride + k / 4];
            }

            return;
        }

        const byte LowHalves = 0x20;
        const byte HighHalves = 0x31;
        Vector256<double> first = Vector256.Load(from);
        Vector256<double> second = Vector256.Load(from + fromStride);
        Vector256<double> third = Vector256.Load(from + 2 * fromStride);
        Vector256<double> fourth = Vector256.Load(from + 3 * fromStride);
        Vector256<double> upperEven = Avx.UnpackLow(first, second);
        Vector256<double> upperOdd = Avx.UnpackHigh(first, second);
        Vector256<double> lowerEven = Avx.UnpackLow(third, fourth);
        Vector256<double> lowerOdd = Avx.UnpackHigh(third, fourth);
        Avx.Permute2x128(upperEven, lowerEven, LowHalves).Store(to);
        Avx.Permute2x128(upperOdd, lowerOdd, LowHalves).Store(to + toStride);
        Avx.Permute2x128(upperEven, lowerEven, HighHalves).Store(to + 2 * toStride);
        Avx.Permute2x128(upperOdd, lowerOdd, HighHalves).Store(to + 3 * toStride);
    }

    public static double Largest(Octet values) => Vectors.Largest(new Bits512(values));

    /// <summary>Σ a_j·b_j, lane by lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Octet Dot(double* a, Octet* b, int count)
    {
        Octet first = default;
        Octet second = default;
        Octet third = default;
        Octet fourth = default;
        int j = 0;
        for (; j + 4 <= count; j += 4)
        {
            first = MulAdd(a[j], b[j], first);
            second = MulAdd(a[j + 1], b[j + 1], second);
            third = MulAdd(a[j + 2], b[j + 2], third);
            fourth = MulAdd(a[j + 3], b[j + 3], fourth);
        }

        for (; j < count; j++)
        {
            first = MulAdd(a[j], b[j], first);
        }

        return (first + second) + (third + fourth);
    }

    /// <summary>Σ a_j·b_j, lane by lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Octet Dot(Octet* a, Octet* b, int count)
    {
        Octet sum = default;
        for (int j = 0; j < count; j++)
        {
            sum = MulAdd(a[j], b[j], sum);
        }

        return sum;
    }

    /// <summary>target += factors · source, with a factor for each lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Octet* target, Octet factors, Octet* source, int count)
    {
        for (int j = 0; j < count; j++)
        {
            target[j] = MulAdd(factors, source[j], target[j]);
        }
    }

    /// <summary>Σ a_j·b_j, eight at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ReadOnlySpan<Octet> left = MemoryMarshal.Cast<double, Octet>(a);
        ReadOnlySpan<Octet> right = MemoryMarshal.Cast<double, Octet>(b);
        Octet sum = default;
        for (int i = 0; i < left.Length; i++)
        {
            sum = MulAdd(left[i], right[i], sum);
        }

        int done = left.Length * Lanes;
        return Vector512.Sum(sum) + Scalars.Dot(a[done..], b[done..]);
    }

    /// <summary>target += factor · source, eight at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        Span<Octet> to = MemoryMarshal.Cast<double, Octet>(target);
        ReadOnlySpan<Octet> from = MemoryMarshal.Cast<double, Octet>(source);
        for (int i = 0; i < from.Length; i++)
        {
            to[i] = MulAdd(factor, from[i], to[i]);
        }

        int done = from.Length * Lanes;
        Scalars.AddScaled(target[done..], factor, source[done..]);
    }

    /// <summary>Copies the lanes of a mask.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void CopyLanes(Octet mask, Octet* from, Octet* to, int count)
    {
        for (int j = 0; j < count; j++)
        {
            to[j] = Vector512.ConditionalSelect(mask, from[j], to[j]);
        }
    }

    /// <summary>Puts one vector in every lane.</summary>
    public static void Broadcast(ReadOnlySpan<double> vector, Octet* to)
    {
        for (int j = 0; j < vector.Length; j++)
        {
            to[j] = Of(vector[j]);
        }
    }

    public static void ReadLane(Octet* vectors, int lane, Span<double> vector)
    {
        for (int j = 0; j < vector.Length; j++)
        {
            vector[j] = ((double*)(vectors + j))[lane];
        }
    }

    public static void WriteLane(ReadOnlySpan<double> vector, Octet* vectors, int lane)
    {
        for (int j = 0; j < vector.Length; j++)
        {
            ((double*)(vectors + j))[lane] = vector[j];
        }
    }

    public static double[] ToArray(Octet* vectors, int count) =>
        new ReadOnlySpan<double>(vectors, count * Lanes).ToArray();

    public static void Copy(Octet* from, Octet* to, int count) =>
        new ReadOnlySpan<Octet>(from, count).CopyTo(new Span<Octet>(to, count));
}
