using System.Globalization;

namespace Scale.Data.Tables;

/// <summary>Matches the columns of many files, and of their partition folders, by name.</summary>
internal static class ColumnMerger
{
    public static IReadOnlyList<ColumnInfo> Merge(IReadOnlyList<TablePart> parts)
    {
        HashSet<string> textKeys = [.. parts.SelectMany(part => part.File.Partitions).Where(pair => pair.Value is not null && Number(pair.Value) is null).Select(pair => pair.Key)];
        var merged = new OrderedDictionary<string, (ColumnInfo Column, TablePart Witness, int Files)>(StringComparer.Ordinal);
        foreach (TablePart part in parts)
        {
            foreach (ColumnInfo column in ColumnsOf(part, textKeys))
            {
                merged[column.Name] = !merged.TryGetValue(column.Name, out var known) || known.Column.Kind == ColumnKind.Empty
                    ? (column, part, known.Files + 1)
                    : (Agree(known.Column, known.Witness, column, part), known.Witness, known.Files + 1);
            }
        }

        return [.. merged.Values.Select(entry => entry.Files == parts.Count ? entry.Column : Absent(entry.Column.Name, entry.Witness, parts))];
    }

    /// <summary>A partition's value as a number, if it is one that a double tells from its neighbours.</summary>
    public static double? Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && Math.Abs(value) < 1L << 53 ? value : null;

    private static IEnumerable<ColumnInfo> ColumnsOf(TablePart part, HashSet<string> textKeys)
    {
        // Some writers keep a partition's column in the file too, where it has its true type.
        IEnumerable<ColumnInfo> partitions = part.File.Partitions
            .Where(pair => !part.Source.Columns.Any(column => column.Name == pair.Key))
            .Select(pair => new ColumnInfo(pair.Key, pair.Value is null ? ColumnKind.Empty : textKeys.Contains(pair.Key) ? ColumnKind.Text : ColumnKind.Number));
        return part.Source.Columns.Concat(partitions).GroupBy(column => column.Name).Select(same =>
            same.Count() > 1 ? Unusable(same.Key, $"{part.Name} has more than one column called {same.Key}. Rename all but one.")
            : same.First().Problem is { } problem ? Unusable(same.Key, $"Column {same.Key} of {part.Name} {problem}.")
            : same.First());
    }

    private static ColumnInfo Agree(ColumnInfo known, TablePart witness, ColumnInfo column, TablePart part) =>
        known.Kind == ColumnKind.Unusable || column.Kind == ColumnKind.Empty || column.Kind == known.Kind ? known
        : column.Kind == ColumnKind.Unusable ? column
        : Unusable(known.Name, $"Column {known.Name} holds {Describe(known.Kind)} in {witness.Name} but {Describe(column.Kind)} in {part.Name}. Give it one type in all files.");

    private static ColumnInfo Absent(string name, TablePart witness, IReadOnlyList<TablePart> parts)
    {
        TablePart without = parts.First(part => !part.Source.Columns.Any(column => column.Name == name) && !part.File.Partitions.Any(pair => pair.Key == name));
        return Unusable(name, $"Column {name} is in {witness.Name} but not in {without.Name}. Add it there, or leave that file out.");
    }

    private static ColumnInfo Unusable(string name, string problem) => new(name, ColumnKind.Unusable, problem);

    private static string Describe(ColumnKind kind) => kind switch
    {
        ColumnKind.Number => "numbers",
        ColumnKind.Logical => "true and false",
        ColumnKind.Text => "text",
        ColumnKind.Date => "dates",
        _ => "timestamps",
    };
}
