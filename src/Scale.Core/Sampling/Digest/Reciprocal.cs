using System.Runtime.CompilerServices;
using Scale.Numerics;
using Scale.Sparse;

namespace Scale.Sampling.Digest;

/// <summary>
/// The digest's coordinate for a shape that may run to infinity. Where log k departs by δ, the quadratic is taken in
/// t = 1 − e^−δ, which is linear in 1/k. In δ itself, counts that are nearly Poisson would all have large remainders.
/// </summary>
internal static unsafe class Reciprocal
{
    public static double Of(double departure) => -Scalars.ExpM1(-departure);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Octet Of(Octet departures) => Octet.One - Octets.Exp(-departures);

    /// <summary>The departure whose t is this move. A rise is taken as it is, since t stays under 1.</summary>
    public static double Reaching(double move) => move < 0 ? -Scalars.Log1P(-move) : move;

    /// <summary>Turns rows' curvatures in δ into those in t. The slopes are the same in both.</summary>
    public static void Convert(RowBatch rows, int octets) =>
        Octets.AddScaled((Octet*)rows.Curvatures[RowBatch.Packed(1, 1)], -Octet.One, (Octet*)rows.Slopes[1], octets);
}
