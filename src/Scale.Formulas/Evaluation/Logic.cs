using System.Numerics;
using System.Runtime.CompilerServices;
using static Scale.Formulas.Lanes;
using V = System.Numerics.Vector<double>;

namespace Scale.Formulas;

/// <summary>R's comparisons and three-valued logic, lane by lane. Any number but 0 is true.</summary>
internal static class Logic
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Inline)]
    private static Vector<long> IsTrue(V x) => Vector.GreaterThan(Vector.Abs(x), V.Zero);

    public readonly struct Equal : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Truth(Vector.Equals(a, b)) | Missing(a) | Missing(b);
    }

    public readonly struct Less : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Truth(Vector.LessThan(a, b)) | Missing(a) | Missing(b);
    }

    public readonly struct LessOrEqual : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Truth(Vector.LessThanOrEqual(a, b)) | Missing(a) | Missing(b);
    }

    public readonly struct And : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) =>
            Vector.ConditionalSelect(IsZero(a) | IsZero(b), V.Zero, V.One | Missing(a) | Missing(b));
    }

    public readonly struct Or : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) =>
            Vector.ConditionalSelect(IsTrue(a) | IsTrue(b), V.One, Missing(a) | Missing(b));
    }

    public readonly struct Not : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Truth(IsZero(a)) | Missing(a);
    }

    public readonly struct IsMissing : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Missing(a) & V.One;
    }

    public readonly struct IfElse : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Vector.ConditionalSelect(IsZero(a), c, b) | Missing(a);
    }

    public readonly struct Indicator(double value) : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Truth(Vector.Equals(a, new V(value)));
    }

    /// <summary>Adds to the matches b the rows where a is one of low, low + 1, …, high.</summary>
    public readonly struct OrInRun(double low, double high) : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c)
        {
            Vector<long> inside = Vector.GreaterThanOrEqual(a, new V(low)) & Vector.LessThanOrEqual(a, new V(high));
            return b | Truth(low == high ? inside : inside & Vector.Equals(a, Vector.Floor(a)));
        }
    }

    /// <summary>a, or 0 where b is 0.</summary>
    public readonly struct Keep : ILaneFunction
    {
        [MethodImpl(Inline)]
        public V Apply(V a, V b, V c) => Vector.ConditionalSelect(IsZero(b), V.Zero, a);
    }

    /// <summary>How many of the breaks are at most a.</summary>
    public readonly struct Interval(double[] breaks) : ILaneFunction
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector<double> Apply(Vector<double> a, Vector<double> b, Vector<double> c)
        {
            Vector<double> count = default;
            foreach (double edge in breaks)
            {
                count += Lanes.Truth(Vector.GreaterThanOrEqual(a, new Vector<double>(edge)));
            }

            return count | Lanes.Missing(a);
        }
    }
}
