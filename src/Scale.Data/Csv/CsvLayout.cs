using Scale.Data.Tables;

namespace Scale.Data.Csv;

/// <summary>The shape of a file's records.</summary>
/// <param name="Path">The file.</param>
/// <param name="Delimiter">What separates cells.</param>
/// <param name="Header">The name of each cell of a row, empty for those without one.</param>
/// <param name="HeaderLine">The header's line, or the first row's if there is no header.</param>
/// <param name="FirstRowCells">The first row's count of cells, which shows whether rows end with a delimiter.</param>
internal sealed record CsvLayout(string Path, char Delimiter, string[] Header, long HeaderLine, int FirstRowCells)
{
    /// <summary>The cells up to the last one with a name.</summary>
    public int Width { get; } = Array.FindLastIndex(Header, name => name.Length > 0) + 1;

    /// <summary>Whether any run of spaces and tabs separates two cells.</summary>
    public bool IsAligned { get; init; }

    public bool HasHeader { get; init; } = true;

    /// <summary>See <see cref="CsvOptions.KeepsEmptyRows"/>.</summary>
    public bool KeepsEmptyRows { get; init; }

    /// <summary>The name of a column that seems to be an index saved with the rows, if there is one.</summary>
    public string? LikelyIndex { get; init; }

    /// <summary>What was assumed in finding the header.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    public IReadOnlyList<string> Names => [.. Header.Where(name => name.Length > 0).Distinct()];

    /// <summary>The places of the columns whose name an earlier one has, each with the place of that one.</summary>
    public IReadOnlyList<(int First, int Repeat)> Repeats { get; } =
    [
        .. Header
            .Index()
            .Where(cell => cell.Item.Length > 0)
            .GroupBy(cell => cell.Item, cell => cell.Index)
            .SelectMany(places => places.Skip(1).Select(place => (places.First(), place))),
    ];

    /// <summary>Begins a message about a cell.</summary>
    public string Place(long line, string column) => $"{Path}, line {line}, column {Refusals.Show(column)}";

    /// <summary>The plan before any row is seen: the requested columns, in the order of the file.</summary>
    public ColumnPlan Plan(IReadOnlyList<string>? requested, CsvOptions options)
    {
        var plan = new ColumnPlan
        {
            DecimalMark = options.ParseDecimal() ?? Numbers.NoMark,
            DecimalEvidence = "--decimal says so",
        };
        HashSet<string> wanted = [.. requested ?? Header];
        foreach ((int index, string name) in Header.Index())
        {
            if (name.Length > 0 && wanted.Remove(name))
            {
                ColumnKind kind = options.TextColumns.Contains(name) ? ColumnKind.Text : ColumnKind.Empty;
                plan.Columns.Add(
                    new PlannedColumn
                    {
                        Name = name,
                        Index = index,
                        Kind = kind,
                    }
                );
            }
        }

        return plan;
    }
}
