using System.Globalization;
using Scale.Data.Tables;

namespace Scale.Data.Formulas;

/// <summary>An expression's node, and what its doubles mean.</summary>
internal sealed record Operand(Node Node, ColumnKind Kind)
{
    /// <summary>Whether factor() or relevel() was applied.</summary>
    public bool IsFactor { get; init; }

    /// <summary>The reference levels that relevel() asked for, innermost first.</summary>
    public Expression[] References { get; init; } = [];

    public bool IsNumeric => !IsFactor && Kind is ColumnKind.Number or ColumnKind.Logical or ColumnKind.Empty;

    public string Description => IsFactor ? "a factor" : Describe(Kind);

    public static string Describe(ColumnKind kind) => kind switch
    {
        ColumnKind.Number => "numeric",
        ColumnKind.Logical => "logical",
        ColumnKind.Text => "text",
        ColumnKind.Date => "a date",
        ColumnKind.Timestamp => "a timestamp",
        _ => "empty",
    };
}

/// <summary>Checks the kinds in expressions and turns them into nodes. This part has the names and operators.</summary>
internal sealed partial class Compiler(NodeGraph graph, IReadOnlyList<ColumnInfo> columns, Survey survey)
{
    private const double SecondsPerDay = 86400;

    private static readonly string[] TimeFormats = ["yyyy-MM-dd", "yyyy-MM-dd HH:mm", "yyyy-MM-dd HH:mm:ss.FFFFFFF", "yyyy-MM-ddTHH:mm", "yyyy-MM-ddTHH:mm:ss.FFFFFFF"];

    private readonly ILookup<string, ColumnInfo> sources = columns.ToLookup(column => column.Name);
    private readonly Dictionary<string, Operand> derived = [];
    private string scope = "";
    private bool beforeFilter;

    /// <summary>The one usable column among those of a name, or null if there is none of that name.</summary>
    public static ColumnInfo? Usable(ColumnInfo[] namesakes) => namesakes switch
    {
        [] => null,
        [{ Kind: ColumnKind.Unusable } column] => throw ScaleException.Refused($"{column.Problem}"),
        [var column] => column,
        _ => throw ScaleException.Refused($"More than one column is named {Deparser.Name(namesakes[0].Name)}. Rename all but one."),
    };

    /// <summary>Defines a derived column. If the filter uses it, its statistics are over all rows.</summary>
    public void Define(string name, Expression value, bool usedByFilter) => derived[name] = CompileIn(Deparser.Name(name), usedByFilter, value);

    public Operand CompileFilter(Expression filter) => CompileIn("(filter)", true, filter);

    public Operand CompileTerm(Expression term) => CompileIn("(formula)", false, term);

    private static ScaleException Mismatch(Expression whole, Expression part, Operand operand, string needed) =>
        ScaleException.Refused($"In {whole}, {part} is {operand.Description}, but {needed}.");

    private static double ParseTime(string text, ColumnKind kind, Expression whole)
    {
        if (!DateTime.TryParseExact(text, kind == ColumnKind.Date ? TimeFormats[..1] : TimeFormats, CultureInfo.InvariantCulture, DateTimeStyles.None, out DateTime time))
        {
            throw ScaleException.Refused($"In {whole}, \"{text}\" is not {Operand.Describe(kind)}. Write it as in \"2024-01-31{(kind == ColumnKind.Date ? "" : " 18:30:00")}\".");
        }

        return kind == ColumnKind.Date ? (time - DateTime.UnixEpoch).TotalDays : (time - DateTime.UnixEpoch).TotalSeconds;
    }

    private static bool Comparable(ColumnKind a, ColumnKind b) =>
        a == b || a == ColumnKind.Empty || b == ColumnKind.Empty || (a is ColumnKind.Number or ColumnKind.Logical && b is ColumnKind.Number or ColumnKind.Logical);

    private Operand CompileIn(string name, bool unfiltered, Expression expression)
    {
        (scope, beforeFilter) = (name, unfiltered);
        return Compile(expression);
    }

    private Operand Compile(Expression node) => node.Syntax switch
    {
        Syntax.Name => Resolve(node.Text),
        Syntax.Number => new Operand(graph.Constant(node.Number), ColumnKind.Number),
        Syntax.Logical => new Operand(graph.Constant(node.Number), double.IsNaN(node.Number) ? ColumnKind.Empty : ColumnKind.Logical),
        Syntax.String => new Operand(graph.Add(Operation.Label, [], 0, node.Text), ColumnKind.Text),
        Syntax.Parentheses => Compile(node.Operands[0]),
        Syntax.Unary => Unary(node),
        Syntax.Binary when node.Text == "%in%" => Membership(node),
        Syntax.Binary => Binary(node, Compile(node.Operands[0]), Compile(node.Operands[1])),
        _ => Call(node),
    };

    private Operand Resolve(string name)
    {
        if (derived.TryGetValue(name, out Operand? defined))
        {
            return defined;
        }

        if (Usable([.. sources[name]]) is { } source)
        {
            return new Operand(graph.Add(Operation.Column, [], 0, name), source.Kind);
        }

        return Formula.BuiltIn(name) is { } value
            ? new Operand(graph.Constant(value), name == "pi" ? ColumnKind.Number : ColumnKind.Logical)
            : throw Formula.UnknownColumn(name, columns.Select(column => column.Name).Concat(derived.Keys));
    }

    private Node Numeric(Expression whole, Expression part, Operand? compiled = null)
    {
        compiled ??= Compile(part);
        return compiled.IsNumeric ? compiled.Node : throw Mismatch(whole, part, compiled, "a number or a logical value is needed");
    }

    private Operand Number(Operation operation, params Node[] operands) => new(graph.Apply(operation, operands), ColumnKind.Number);

    private Operand Logical(Operation operation, params Node[] operands) => new(graph.Apply(operation, operands), ColumnKind.Logical);

    private Operand Unary(Expression node)
    {
        Node operand = Numeric(node, node.Operands[0]);
        return node.Text switch
        {
            "!" => Logical(Operation.Not, operand),
            "-" => Number(Operation.Multiply, graph.Constant(-1), operand),
            _ => new Operand(operand, ColumnKind.Number),
        };
    }

    private Operand Binary(Expression node, Operand left, Operand right)
    {
        if (node.Text is "==" or "!=" or "<" or "<=" or ">" or ">=")
        {
            return Compare(node, left, right);
        }

        if (node.Text is "+" or "-" && left is { IsFactor: false, Kind: ColumnKind.Date or ColumnKind.Timestamp })
        {
            // R picks the unit of a difference of timestamps by looking at the data, so only dates may be subtracted.
            bool days = node.Text == "-" && left.Kind == ColumnKind.Date && right is { IsFactor: false, Kind: ColumnKind.Date };
            return days || right.IsNumeric
                ? new Operand(graph.Apply(node.Text == "+" ? Operation.Add : Operation.Subtract, left.Node, right.Node), days ? ColumnKind.Number : left.Kind)
                : throw Mismatch(node, node.Operands[1], right, "a number is needed; as.numeric() gives a date in days and a timestamp in seconds");
        }

        Node a = Numeric(node, node.Operands[0], left), b = Numeric(node, node.Operands[1], right);
        return node.Text switch
        {
            "+" => Number(Operation.Add, a, b),
            "-" => Number(Operation.Subtract, a, b),
            "*" => Number(Operation.Multiply, a, b),
            "/" => Number(Operation.Divide, a, b),
            "%%" => Number(Operation.Modulo, a, b),
            "%/%" => Number(Operation.Quotient, a, b),
            "&" => Logical(Operation.And, a, b),
            "|" => Logical(Operation.Or, a, b),
            "^" when node.Operands[1].Literal is double power and (2 or 3 or 4) =>
                new Operand(Enumerable.Repeat(a, (int)power).Aggregate((product, next) => graph.Apply(Operation.Multiply, product, next)), ColumnKind.Number),
            "^" => Number(Operation.Power, a, b),
            _ => throw ScaleException.Usage($"The range {node} can stand only on the right of %in%. For a product, write *."),
        };
    }

    private Operand Compare(Expression node, Operand left, Operand right)
    {
        left = AsTime(left, right.Kind, node);
        right = AsTime(right, left.Kind, node);
        if (!Comparable(left.Kind, right.Kind))
        {
            throw ScaleException.Refused(
                $"In {node}, {node.Operands[0]} is {Operand.Describe(left.Kind)} and {node.Operands[1]} is {Operand.Describe(right.Kind)}, so they cannot be compared. Only text and dates take quotes.");
        }

        if (node.Text is not ("==" or "!=") && (left.IsFactor || right.IsFactor || left.Kind == ColumnKind.Text || right.Kind == ColumnKind.Text))
        {
            throw ScaleException.Refused($"In {node}, text and factors have no order. Use ==, != or %in%.");
        }

        return node.Text switch
        {
            "==" => Logical(Operation.Equal, left.Node, right.Node),
            "!=" => Logical(Operation.Not, graph.Apply(Operation.Equal, left.Node, right.Node)),
            "<" => Logical(Operation.Less, left.Node, right.Node),
            ">" => Logical(Operation.Less, right.Node, left.Node),
            "<=" => Logical(Operation.LessOrEqual, left.Node, right.Node),
            _ => Logical(Operation.LessOrEqual, right.Node, left.Node),
        };
    }

    /// <summary>Brings a string or a date to the kind of time that it is compared with.</summary>
    private Operand AsTime(Operand operand, ColumnKind kind, Expression whole)
    {
        if (kind is ColumnKind.Date or ColumnKind.Timestamp && operand.Node is { Operation: Operation.Label, Detail: string text })
        {
            return new Operand(graph.Constant(ParseTime(text, kind, whole)), kind);
        }

        return kind == ColumnKind.Timestamp && operand.Kind == ColumnKind.Date
            ? new Operand(graph.Apply(Operation.Multiply, operand.Node, graph.Constant(SecondsPerDay)), kind)
            : operand;
    }

    private Operand Membership(Expression node)
    {
        Operand left = Compile(node.Operands[0]);
        var set = new ValueSet([], [], HasMissing: false);
        Collect(node.Operands[1]);
        return new Operand(graph.Add(Operation.In, [left.Node], 0, set), ColumnKind.Logical);

        void Collect(Expression item)
        {
            item = item.Unwrapped;
            if (item.Calls("c"))
            {
                Array.ForEach(item.Operands, Collect);
            }
            else if (item is { Syntax: Syntax.Binary, Text: ":", Operands: [{ Literal: double from }, { Literal: double to }] } && double.IsInteger(from) && double.IsInteger(to))
            {
                Require(ColumnKind.Number, item);
                set.Runs.Add((Math.Min(from, to), Math.Max(from, to)));
            }
            else
            {
                Operand member = item.Literal is { } number ? new Operand(graph.Constant(number), ColumnKind.Number) : AsTime(Compile(item), left.Kind, node);
                Require(member.Kind, item);
                switch (member.Node)
                {
                    case { Operation: Operation.Label, Detail: string label }:
                        set.Labels.Add(label);
                        break;
                    case { Operation: Operation.Constant, Value: double.NaN }:
                        set = set with { HasMissing = true };
                        break;
                    case { Operation: Operation.Constant, Value: var value }:
                        set.Runs.Add((value, value));
                        break;
                    default:
                        throw ScaleException.Usage($"In {node}, the right of %in% must list constants, as in c(1, 7), c(\"a\", \"b\") or 1:5.");
                }
            }
        }

        void Require(ColumnKind kind, Expression item)
        {
            if (!Comparable(left.Kind, kind))
            {
                throw Mismatch(node, node.Operands[0], left with { IsFactor = false }, $"{item} is {Operand.Describe(kind)}");
            }
        }
    }
}
