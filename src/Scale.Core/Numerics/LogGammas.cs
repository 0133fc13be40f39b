using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Scale.Numerics;

/// <summary>The logarithm of the gamma function, and what is made from it.</summary>
internal static class LogGammas
{
    /// <summary>From here on, <see cref="Stirling"/> is right to the last digit.</summary>
    public const int LeastStirling = 8;

    private const int TabulatedFactorials = 1024;

    public static double Of(double x) => SpecialFunctions.GammaLn(x);

    /// <summary>log y!, where y need not be whole.</summary>
    public static double Factorial(double y) =>
        y < TabulatedFactorials && y == (int)y ? Table.Factorials[(int)y] : Of(y + 1);

    public static double Choose(double trials, double events) =>
        Factorial(trials) - Factorial(events) - Factorial(Math.Max(trials - events, 0));

    /// <summary>S(x) = log Γ(x) − (x − ½) log x + x − ½ log 2π, with x·S'(x) and x²·S''(x), given 1/x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Octet Value, Octet Slope, Octet Curvature) Stirling(Octet inverse)
    {
        Octet square = inverse * inverse;
        Octet value = default;
        Octet slope = default;
        Octet curvature = default;
        ReadOnlySpan<double> coefficients =
        [
            1.0 / 156,
            -691.0 / 360360,
            1.0 / 1188,
            -1.0 / 1680,
            1.0 / 1260,
            -1.0 / 360,
            1.0 / 12,
        ];
        for (int k = 0; k < coefficients.Length; k++)
        {
            int power = 2 * (coefficients.Length - k) - 1;
            value = Octets.MulAdd(value, square, Octets.Of(coefficients[k]));
            slope = Octets.MulAdd(slope, square, Octets.Of(-power * coefficients[k]));
            curvature = Octets.MulAdd(curvature, square, Octets.Of(power * (power + 1) * coefficients[k]));
        }

        return (value * inverse, slope * inverse, curvature * inverse);
    }

    private static class Table
    {
        public static readonly double[] Factorials = Scalars.Tabulate(TabulatedFactorials, y => y < 2 ? 0 : Of(y + 1));
    }
}
