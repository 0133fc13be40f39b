using System.Runtime.CompilerServices;

namespace Scale.Formulas;

/// <summary>A polynomial in each of some pieces of the line.</summary>
/// <param name="origins">Each piece's polynomial is in the distance from its origin.</param>
/// <param name="coefficients">For each piece, from the constant up. All have the same length.</param>
internal sealed unsafe class Piecewise(double[] origins, double[][] coefficients)
{
    private readonly int order = coefficients[0].Length;
    private readonly double[] table = [.. coefficients.SelectMany(piece => piece)];

    /// <summary>A constant in each piece.</summary>
    public static Piecewise Steps(double[] values) =>
        new(new double[values.Length], Array.ConvertAll(values, value => (double[])[value]));

    /// <summary>A row whose piece is missing or unknown gets no value.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(double* values, double* pieces, double* target, int rows)
    {
        for (int i = 0; i < rows; i++)
        {
            target[i] =
                pieces[i] < origins.Length ? At(values[i], double.ConvertToIntegerNative<int>(pieces[i])) : double.NaN;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double At(double value, int piece)
    {
        double distance = value - origins[piece];
        int first = piece * order;
        double sum = table[first + order - 1];
        for (int power = order - 2; power >= 0; power--)
        {
            sum = sum * distance + table[first + power];
        }

        return sum;
    }
}
