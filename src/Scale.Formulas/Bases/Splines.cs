using Scale.Numerics;

namespace Scale.Formulas;

/// <summary>The bases of R's bs() and ns(), as polynomials between their knots.</summary>
internal static class Splines
{
    private const int Cubic = 3;

    /// <summary>B-splines. Beyond the boundary each goes on as the polynomial of its last piece.</summary>
    public static Basis Plain(double[] interior, double low, double high, int degree, bool hasIntercept)
    {
        var (origins, splines) = Pieces(interior, low, high, degree);
        return Basis.Of(
            origins[1..],
            [.. splines.Skip(hasIntercept ? 0 : 1).Select(pieces => new Piecewise(origins, pieces))]
        );
    }

    /// <summary>The combinations of cubic B-splines that do not bend at the boundary, and are straight beyond it.</summary>
    public static Basis Natural(double[] interior, double low, double high, bool hasIntercept)
    {
        var (origins, all) = Pieces(interior, low, high, Cubic);
        double last = high - origins[^1];
        double[][][] splines =
        [
            .. all.Skip(hasIntercept ? 0 : 1)
                .Select(pieces => (double[][])[Tangent(pieces[0], 0), .. pieces, Tangent(pieces[^1], last)]),
        ];
        double[] atLow = WithExactZeros(Array.ConvertAll(splines, pieces => Bend(pieces[1], 0)));
        double[] atHigh = WithExactZeros(Array.ConvertAll(splines, pieces => Bend(pieces[^2], last)));

        // Two Householder reflections put those bends in the first two columns. Their signs are LINPACK's, as in R.
        double[] first = Reflector(atLow, from: 0);
        Reflect(first, atHigh);
        double[] second = Reflector(atHigh, from: 1);
        for (int piece = 0; piece < splines[0].Length; piece++)
        {
            for (int power = 0; power <= Cubic; power++)
            {
                double[] across = Array.ConvertAll(splines, pieces => pieces[piece][power]);
                Reflect(first, across);
                Reflect(second, across);
                for (int column = 0; column < splines.Length; column++)
                {
                    splines[column][piece][power] = across[column];
                }
            }
        }

        double[] allOrigins = [low, .. origins, high];
        return Basis.Of(allOrigins[1..], [.. splines.Skip(2).Select(pieces => new Piecewise(allOrigins, pieces))]);
    }

    /// <summary>The left end of each piece, and every B-spline's coefficients by piece and power.</summary>
    private static (double[] Origins, double[][][] Splines) Pieces(
        double[] interior,
        double low,
        double high,
        int degree
    )
    {
        double[] knots =
        [
            .. Enumerable.Repeat(low, degree + 1),
            .. interior.Order(),
            .. Enumerable.Repeat(high, degree + 1),
        ];
        int[] starts = [.. Enumerable.Range(0, knots.Length - 1).Where(k => knots[k] < knots[k + 1])];
        double[][][] byPiece = Array.ConvertAll(starts, start => OnPiece(knots, start, degree));
        return (
            Array.ConvertAll(starts, start => knots[start]),
            [
                .. Enumerable
                    .Range(0, knots.Length - degree - 1)
                    .Select(spline => Array.ConvertAll(byPiece, piece => piece[spline])),
            ]
        );
    }

    /// <summary>The recursion of Cox and de Boor, on polynomials in the distance from the piece's first knot.</summary>
    private static double[][] OnPiece(double[] knots, int start, int degree)
    {
        double[][] splines = [.. knots.Select(_ => new double[degree + 1])];
        splines[start][0] = 1;
        for (int reached = 1; reached <= degree; reached++)
        {
            for (int k = 0; k + reached + 1 < knots.Length; k++)
            {
                double[] raised = new double[degree + 1];
                AddTimesLine(raised, splines[k], knots[start] - knots[k], knots[k + reached] - knots[k]);
                AddTimesLine(
                    raised,
                    splines[k + 1],
                    knots[start] - knots[k + reached + 1],
                    knots[k + 1] - knots[k + reached + 1]
                );
                splines[k] = raised;
            }
        }

        return splines;
    }

    /// <summary>Adds a polynomial times (distance + shift)/width, unless the width is 0.</summary>
    private static void AddTimesLine(double[] sum, double[] polynomial, double shift, double width)
    {
        for (int power = 0; power < sum.Length && width != 0; power++)
        {
            sum[power] += (shift * polynomial[power] + (power > 0 ? polynomial[power - 1] : 0)) / width;
        }
    }

    private static double[] Tangent(double[] cubic, double at) =>
        [
            cubic[0] + at * (cubic[1] + at * (cubic[2] + at * cubic[3])),
            cubic[1] + at * (2 * cubic[2] + 3 * at * cubic[3]),
            0,
            0,
        ];

    private static double Bend(double[] cubic, double at) => 2 * cubic[2] + 6 * at * cubic[3];

    /// <summary>The sign of rounding error must not choose a reflection.</summary>
    private static double[] WithExactZeros(double[] values)
    {
        double noise = 1e-12 * values.Max(Math.Abs);
        return Array.ConvertAll(values, value => Math.Abs(value) < noise ? 0 : value);
    }

    /// <summary>The unit normal of the mirror that clears a vector below one of its places.</summary>
    private static double[] Reflector(double[] vector, int from)
    {
        double[] normal = [.. new double[from], .. vector[from..]];
        normal[from] += Scalars.Norm(normal) * (normal[from] < 0 ? -1 : 1);
        double length = Scalars.Norm(normal);
        return Array.ConvertAll(normal, value => length > 0 ? value / length : 0);
    }

    private static void Reflect(double[] normal, double[] vector) =>
        Scalars.AddScaled(vector, -2 * Scalars.Dot(normal, vector), normal);
}
