namespace Scale.Formulas;

internal enum Operation
{
    Column,
    Constant,

    /// <summary>The code of a text constant.</summary>
    Label,

    /// <summary>A statistic of the data that the survey has yet to find.</summary>
    Unknown,

    /// <summary>A factor's value as the number of its level, or infinity if it has none.</summary>
    Level,

    /// <summary>The code of the label that joins the labels of two factors, which are the node's detail.</summary>
    Join,

    /// <summary>1 where the operand equals the node's value, else 0.</summary>
    Indicator,
    In,

    /// <summary>A function of a value's spelling, which the node's <see cref="Conversion"/> gives.</summary>
    Convert,

    /// <summary>The code of the label at the operand's place in the node's detail, or missing outside that list.</summary>
    Relabel,

    /// <summary>How many of the node's rising breaks are at most the operand.</summary>
    Interval,

    /// <summary>The node's <see cref="Piecewise"/> polynomial, at the first operand and in the second's piece.</summary>
    Piecewise,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Modulo,
    Quotient,
    Minimum,
    Maximum,
    Equal,
    Less,
    LessOrEqual,
    And,
    Or,
    Not,
    IsMissing,
    IfElse,
    Log,
    Log1p,
    Log2,
    Log10,
    Exp,
    Sqrt,
    Abs,
    Floor,
    Ceiling,
    Truncate,
    Round,
    RoundToDigits,

    /// <summary>The nearest whole number if only rounding error lies between, else the value itself.</summary>
    SnapToWhole,

    /// <summary>Seconds to whole days.</summary>
    Days,
    Year,
    Month,
    Day,
    Weekday,
    Hour,
    Minute,
}

/// <summary>The right side of %in%: runs of numbers in steps of 1, texts, and perhaps NA.</summary>
internal sealed record ValueSet(List<(double Low, double High)> Runs, List<string> Labels, bool HasMissing);

/// <summary>One operation on a block of rows. Logical values are 0 and 1, and a missing value is NaN.</summary>
internal sealed class Node(int id, Operation operation, Node[] operands, double value, object? detail)
{
    /// <summary>Its place in the graph, which is after its operands'.</summary>
    public int Id { get; } = id;

    public Operation Operation { get; } = operation;

    public Node[] Operands { get; } = operands;

    public double Value { get; } = value;

    /// <summary>
    /// A column's name, a label, a <see cref="ValueSet"/>, a <see cref="Conversion"/> or a <see cref="Factor"/>.
    /// </summary>
    public object? Detail { get; } = detail;

    /// <summary>Whether it is the same in every row.</summary>
    public bool IsScalar { get; } = operation != Operation.Column && operands.All(operand => operand.IsScalar);

    /// <summary>Whether it cannot be evaluated until the survey has gone further.</summary>
    public bool IsPending { get; } = operation == Operation.Unknown || operands.Any(operand => operand.IsPending);

    /// <summary>The roots and all that they depend on, in an order in which they can be evaluated.</summary>
    public static List<Node> Reach(IEnumerable<Node?> roots)
    {
        var reached = new HashSet<Node>();
        var open = new Stack<Node>(roots.OfType<Node>());
        while (open.TryPop(out Node? node))
        {
            if (reached.Add(node))
            {
                Array.ForEach(node.Operands, open.Push);
            }
        }

        List<Node> ordered = [.. reached];
        ordered.Sort((left, right) => left.Id.CompareTo(right.Id));
        return ordered;
    }
}
