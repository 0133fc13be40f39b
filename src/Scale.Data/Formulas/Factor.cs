using System.Globalization;
using Scale.Data.Tables;

namespace Scale.Data.Formulas;

/// <summary>A variable that is coded by levels: text, a logical value, or the result of factor().</summary>
internal sealed class Factor(Expression variable, Operand operand)
{
    private const double FirstDay = -719162, LastDay = 2932896;

    public string Name { get; } = variable.ToString();

    public Node Node => operand.Node;

    public bool IsText => operand.Kind == ColumnKind.Text;

    /// <summary>Whether its levels are FALSE and TRUE whatever the data holds.</summary>
    public bool IsLogical => operand is { Kind: ColumnKind.Logical, IsFactor: false };

    /// <summary>The reference level that the settings ask for.</summary>
    public string? Reference { get; set; }

    /// <summary>The levels, with the reference first. Empty until <see cref="Arrange"/>.</summary>
    public List<string> Levels { get; private set; } = [];

    public static string List(IReadOnlyList<string> levels) =>
        string.Join(", ", levels.Take(12).Select(level => Deparser.Quote(level))) + (levels.Count > 12 ? ", …" : "");

    /// <summary>Whether a setting means this factor, by its printed name or by the column that it wraps.</summary>
    public bool IsCalled(string name)
    {
        Expression inner = variable.Unwrapped;
        while (inner.Calls("factor") || inner.Calls("as.factor") || inner.Calls("relevel"))
        {
            inner = Functions.Match(inner)![0]!.Unwrapped;
        }

        return inner.Syntax == Syntax.Name ? name == inner.Text || name == inner.ToString() || Matches(Name) : Matches(Name);

        bool Matches(string printed) => name == printed || (variable.Syntax != Syntax.Name && name.Replace(" ", "") == printed.Replace(" ", ""));
    }

    public string Label(double value, LabelSet labels) => operand.Kind switch
    {
        ColumnKind.Text => labels[(int)value],
        ColumnKind.Logical => value == 0 ? "FALSE" : "TRUE",
        ColumnKind.Date when value is >= FirstDay and <= LastDay =>
            DateOnly.FromDayNumber((int)(value - FirstDay)).ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
        _ => Deparser.Number(value),
    };

    /// <summary>Sorts the levels that the survey found, then brings the reference to the front.</summary>
    public void Arrange(Survey survey)
    {
        Levels = IsLogical ? ["FALSE", "TRUE"] : [.. survey.Factor(Name).Levels
            .OrderBy(level => level.Value)
            .ThenBy(level => level.Label, StringComparer.Ordinal)
            .Select(level => level.Label)];
        if (Levels.Count < 2)
        {
            throw ScaleException.Refused($"{Name} has only the level {List(Levels)} in the rows that are used, and needs at least two. Remove it from the formula, or check the filter.");
        }

        foreach (Expression reference in operand.References)
        {
            Promote(reference.Syntax == Syntax.String ? Find(reference.Text) : AtPosition(reference.Number));
        }

        if (Reference is not null)
        {
            Promote(Find(Reference));
        }
    }

    /// <summary>The level that a user's spelling means.</summary>
    public string Find(string spelling)
    {
        string trimmed = spelling.Trim();
        string other = trimmed switch
        {
            ['"', .. var inner, '"'] => inner,
            ['\'', .. var inner, '\''] => inner,
            _ when operand.Kind == ColumnKind.Logical => trimmed switch { "0" => "FALSE", "1" => "TRUE", _ => trimmed.ToUpperInvariant() },
            _ when operand.Kind == ColumnKind.Number && double.TryParse(trimmed, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) => Deparser.Number(value),
            _ => trimmed,
        };
        return Array.Find([spelling, other], Levels.Contains)
            ?? throw ScaleException.Refused($"{Name} has no level {Deparser.Quote(spelling)} in the rows that are used. Choose one of {List(Levels)}.");
    }

    public void Promote(string level)
    {
        Levels.Remove(level);
        Levels.Insert(0, level);
    }

    public IEnumerable<string> Warnings() => Levels
        .GroupBy(level => level.Trim(), StringComparer.OrdinalIgnoreCase)
        .Where(alike => alike.Count() > 1)
        .Select(alike => $"{Name} has levels that differ only by case or by spaces around them: {List([.. alike])}. They are fitted as separate levels.");

    private string AtPosition(double position) => double.IsInteger(position) && position >= 1 && position <= Levels.Count
        ? Levels[(int)position - 1]
        : throw ScaleException.Refused($"In {Name}, a number as ref is a position among the {Levels.Count} levels. To name a level, put it in quotes.");
}
