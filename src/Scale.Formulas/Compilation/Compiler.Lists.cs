using Scale.Data.Tables;
using Scale.Numerics;

namespace Scale.Formulas;

/// <summary>This part has the arguments that are constants or lists of them, such as knots and breaks.</summary>
internal sealed partial class Compiler
{
    private const int LongestList = FormulaLimits.Levels;

    /// <summary>A list of numbers, or null while it waits for the survey.</summary>
    private double[]? Numbers(Expression call, Expression list)
    {
        list = list.Unwrapped;
        if (list.Calls("c"))
        {
            double[]?[] parts = Array.ConvertAll(list.Operands, part => Numbers(call, part));
            return parts.Contains(null) ? null : [.. parts.SelectMany(part => part!)];
        }

        if (list.Calls("quantile"))
        {
            Expression?[] arguments = Functions.Match(list)!;
            double[]? levels = arguments[1] is { } given ? Numbers(list, given) : [0, 0.25, 0.5, 0.75, 1];
            if (levels is not null && !Array.TrueForAll(levels, level => level is >= 0 and <= 1))
            {
                throw ScaleException.Usage($"In {list}, probs must lie between 0 and 1.");
            }

            return levels is null ? null : Quantiles(list, arguments[0]!, Compile(arguments[0]!), levels);
        }

        if (list.Calls("seq") || list is { Syntax: Syntax.Binary, Text: ":" })
        {
            return Sequence(call, list.Calls("seq") ? Functions.Match(list)! : [.. list.Operands, null, null]);
        }

        if (list is { Syntax: Syntax.Binary, Text: "+" or "-" or "*" or "/" })
        {
            return Combine(call, list, Numbers(call, list.Operands[0]), Numbers(call, list.Operands[1]));
        }

        if (list.Literal is { } literal)
        {
            return [literal];
        }

        Operand operand = Compile(list);
        if (operand.Kind == ColumnKind.Text || !(operand.Node.Operation is Operation.Constant or Operation.Unknown))
        {
            throw ScaleException.Usage(
                $"In {call}, {list} must be a number, or a list such as c(1, 2), 1:5 or seq(0, 10, 2)."
            );
        }

        return operand.Node.IsPending ? null : [operand.Node.Value];
    }

    private static double[]? Combine(Expression call, Expression sum, double[]? left, double[]? right)
    {
        if (left is null || right is null)
        {
            return null;
        }

        if (left.Length != right.Length && left.Length != 1 && right.Length != 1)
        {
            throw ScaleException.Usage($"In {call}, the two sides of {sum} differ in length.");
        }

        return Scalars.Tabulate(Math.Max(left.Length, right.Length), k =>
        {
            double a = left[k % left.Length];
            double b = right[k % right.Length];
            return sum.Text switch
            {
                "+" => a + b,
                "-" => a - b,
                "*" => a * b,
                _ => a / b,
            };
        });
    }

    private double[]? Sequence(Expression call, Expression?[] arguments)
    {
        double[]?[] given = Array.ConvertAll(arguments, argument => argument is null ? [] : Numbers(call, argument));
        if (given.Contains(null))
        {
            return null;
        }

        // R allows for this much rounding in the number of steps.
        const double Fuzz = 1e-10;
        (double first, double last, double step, double count) = given switch
        {
            [[var from], [var to], [], []] => (
                from,
                to,
                to < from ? -1 : 1,
                Math.Floor(Math.Abs(to - from) + Fuzz) + 1
            ),
            [[var from], [var to], [var by], []] => (from, to, by, Math.Floor((to - from) / by + Fuzz) + 1),
            [[var from], [var to], [], [> 1 and var length]] => (from, to, (to - from) / (length - 1), length),
            _ => (0, 0, 0, double.NaN),
        };
        if (!(count is >= 1 and <= LongestList && double.IsInteger(count)))
        {
            throw ScaleException.Usage(
                $"In {call}, a sequence needs two ends, then by or length.out, and from 1 to {LongestList} values."
            );
        }

        return Scalars.Tabulate((int)count, k =>
        {
            bool isEnd = (k == count - 1 && arguments[3] is not null) || (first + k * step - last) * step > 0;
            return isEnd ? last : first + k * step;
        });
    }

    /// <summary>A list of texts, numbers or logical values, as R spells them.</summary>
    private string[] Spellings(Expression call, Expression list)
    {
        string[] spellings = [.. Elements(list).SelectMany(Spell)];
        if (spellings.Length > LongestList)
        {
            throw ScaleException.Usage($"In {call}, there are more than {LongestList} levels, which is the limit.");
        }

        return spellings;

        IEnumerable<string> Spell(Expression element) =>
            element.Syntax is Syntax.String or Syntax.Logical || element.LongInteger is not null
                ? [element.Syntax == Syntax.String ? element.Text : element.ToString()]
                : Constants(call, element).Select(Deparser.Number);
    }

    private double[] Constants(Expression call, Expression list)
    {
        if (list.Names().Exists(name => Formula.BuiltIn(name) is null))
        {
            throw ScaleException.Usage($"In {call}, {list} must be written out, and not come from the data.");
        }

        return Numbers(call, list)!;
    }

    private int Whole(Expression call, Expression? argument, int usual, int least, int most)
    {
        if (argument is null)
        {
            return usual;
        }

        if (Constants(call, argument) is not [var value] || !double.IsInteger(value) || value < least || value > most)
        {
            throw ScaleException.Usage($"In {call}, {argument} must be a whole number from {least} to {most}.");
        }

        return (int)value;
    }

    private bool Flag(Expression call, Expression? argument, bool usual = false) =>
        argument is null ? usual : Setting(call, argument).Value != 0;

    private Operand OneQuantile(Expression call, Operand x)
    {
        double[]? values = Numbers(call, call);
        if (values is not (null or [_]))
        {
            throw ScaleException.Usage($"{call} gives several values, so it can stand only for breaks or knots.");
        }

        Node value = values is null
            ? graph.ApplyWith((scope, call.ToString()), Operation.Unknown)
            : graph.Constant(values[0]);
        return new(value, x.Kind is ColumnKind.Date or ColumnKind.Timestamp ? x.Kind : ColumnKind.Number);
    }
}
