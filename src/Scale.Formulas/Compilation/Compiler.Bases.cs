using Scale.Data.Tables;
using Scale.Numerics;

namespace Scale.Formulas;

/// <summary>This part has poly(), ns() and bs().</summary>
internal sealed partial class Compiler
{
    private const int MostDegree = 25;
    private const int MostSplineColumns = 200;

    private static Operand WithBasis(Expression argument, Operand x, Basis? basis, Moments? values) =>
        new(x.Node, ColumnKind.Number)
        {
            Basis =
                basis is null || values is null
                    ? Basis.Pending
                    : basis with
                    {
                        Variable = argument.ToString(),
                        Range = (values.Minimum, values.Maximum),
                    },
        };

    private Operand Polynomial(Expression call, Operand x, Expression?[] arguments)
    {
        Expression argument = arguments[0]!;
        int degree = Whole(call, arguments[1], usual: 1, least: 1, MostDegree);
        if (Flag(call, arguments[2]))
        {
            return WithBasis(argument, x, Basis.Powers(degree), Surveyed(call, argument, x));
        }

        Average ??= call;
        Moments? values = Surveyed(call, argument, x, $" degree {degree}", wanted => wanted with { Degree = degree });
        if (values?.Polynomials is { } found && found.Links.Length < degree)
        {
            throw ScaleException.Refused(
                $"{call} needs more distinct values of {argument} than its degree, and can tell only {found.Centres.Length} apart. Lower the degree."
            );
        }

        return WithBasis(argument, x, values is null ? null : Basis.Orthogonal(values.Polynomials!, degree), values);
    }

    private Operand Spline(Expression call, Operand x, Expression?[] arguments)
    {
        Expression argument = arguments[0]!;
        bool isNatural = call.Text == "ns";
        int degree = isNatural ? 1 : Whole(call, arguments[3], usual: 3, least: 1, MostDegree);
        bool hasIntercept = Flag(call, arguments[^2]);
        Moments? values = Surveyed(call, argument, x);
        double[]? boundary = arguments[^1] is { } given ? Numbers(call, given)?.Order().ToArray() : null;
        boundary ??= arguments[^1] is null && values is not null ? [values.Minimum, values.Maximum] : null;
        if (boundary is null)
        {
            return WithBasis(argument, x, basis: null, values);
        }

        if (boundary is not [var low, var high] || !(low < high) || !double.IsFinite(high - low))
        {
            throw ScaleException.Refused(
                $"{call} needs two different boundary knots, which by default are the ends of {argument}. Check that it varies."
            );
        }

        // As in R, knots that are given win over df, and a df that is too small gives none.
        int columns = Whole(call, arguments[1], usual: 1, least: 1, MostSplineColumns);
        int count = Math.Max(columns - degree - (hasIntercept ? 1 : 0), 0);
        double[]? knots = arguments[2] is { } listed
            ? Numbers(call, listed)
            : KnotsAtQuantiles(call, x, arguments, count, boundary);
        if (knots is null)
        {
            return WithBasis(argument, x, basis: null, values);
        }

        if (knots.Length > MostSplineColumns || !Array.TrueForAll(knots, knot => knot >= low && knot <= high))
        {
            throw ScaleException.Refused(
                $"In {call}, there may be up to {MostSplineColumns} knots, all between the boundary knots {low} and {high}."
            );
        }

        Basis basis = isNatural
            ? Splines.Natural(knots, low, high, hasIntercept)
            : Splines.Plain(knots, low, high, degree, hasIntercept);
        return WithBasis(argument, x, basis, values);
    }

    /// <summary>At equal steps of probability among the values within the boundary.</summary>
    private double[]? KnotsAtQuantiles(
        Expression call,
        Operand x,
        Expression?[] arguments,
        int count,
        double[] boundary
    )
    {
        double[] levels = Scalars.Tabulate(count, k => (k + 1) * (1.0 / (count + 1)));
        if (count == 0)
        {
            return [];
        }

        if (arguments[^1] is not { } given)
        {
            return Quantiles(call, arguments[0]!, x, levels);
        }

        Node isInside = graph.Apply(
            Operation.And,
            graph.Apply(Operation.LessOrEqual, graph.Constant(boundary[0]), x.Node),
            graph.Apply(Operation.LessOrEqual, x.Node, graph.Constant(boundary[1]))
        );
        Node inside = graph.Apply(Operation.IfElse, isInside, x.Node, graph.Constant(double.NaN));
        return Quantiles(call, arguments[0]!, x with { Node = inside }, levels, $" within {given}");
    }
}
