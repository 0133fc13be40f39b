using System.Text;
using System.Text.Unicode;

namespace Scale.Data.Csv;

/// <summary>Finds the delimiter and the header from the first lines of a file.</summary>
internal static class HeaderFinder
{
    // In order of preference: a comma is the likeliest to stand inside the cells of another kind of file.
    private const string Delimiters = "\t;|,";

    private const string NoHeaderAdvice =
        "If the file has no header, give --header none and call its columns V1, V2 and so on.";

    /// <summary>Reads the header, and leaves the reader at the first row.</summary>
    public static CsvLayout Read(ChunkReader reader, string path, CsvOptions options, IReadOnlyCollection<string> hint)
    {
        List<HeadLine> lines = HeadLine.Peek(reader, path);
        char? delimiter = options.ParseDelimiter();
        if (delimiter is null && lines.Count > 0)
        {
            delimiter = DeclaredDelimiter(lines[0].Text);
        }

        lines = PassSkipped(reader, path, options, lines);
        if (Choose(lines, delimiter, options, [.. hint]) is not { } best)
        {
            string where = options.Skip > 0 ? " below the lines that --skip passes" : "";
            throw ScaleException.Refused($"{path} is empty{where}. It needs a line of column names, and rows.");
        }

        reader.Pass([.. lines.Take(best.First.Index).SelectMany(line => line.Bytes)]);
        long firstLine = reader.Position.Line;
        string place = $"{path}, line {firstLine}";
        List<string> warnings = [];
        if (best.HasTitle)
        {
            string role = options.HasHeader() ? "header" : "first row";
            warnings.Add(
                $"{path}: line {firstLine} was taken as the {role}, "
                    + "and the text above it was skipped. Give --skip to choose the line."
            );
        }

        string[] names = best.Names;
        if (options.HasHeader())
        {
            byte[] header = lines[best.First.Index].Bytes;
            reader.Pass(header);
            if (!Utf8.IsValid(header) && hint.FirstOrDefault(IsAbsentAndNotAscii) is { } absent)
            {
                throw ScaleException.Refused(
                    $"{place} is not UTF-8, and read as Windows-1252 it has no column "
                        + $"{Refusals.Show(absent)}. {Refusals.NameTheEncoding}"
                );
            }

            CheckIsHeader(best, place, firstLine, options, hint, warnings);
            if (best.IsOneNameShort && ShortHeader.HasRowNames(best, path, firstLine, warnings))
            {
                names = ["", .. names];
            }
        }

        int firstRowCells = (best.Rows.FirstOrDefault() ?? best.First).Cells.Length;
        return new CsvLayout(path, best.Delimiter, names, firstLine, firstRowCells)
        {
            IsAligned = best.IsAligned,
            HasHeader = options.HasHeader(),
            KeepsEmptyRows = options.KeepsEmptyRows,
            LikelyIndex = FindIndex(names, best.Rows),
            Warnings = warnings,
        };

        bool IsAbsentAndNotAscii(string name) => !Ascii.IsValid(name) && !best.Names.Contains(name);
    }

    /// <summary>Finds a first column that pandas' reset_index or R's read.csv made of the row labels.</summary>
    private static string? FindIndex(string[] names, List<HeadRow> rows)
    {
        int at = Array.FindIndex(names, name => name.Length > 0);
        if (at < 0 || names[at] is not ("index" or "level_0" or "X") || rows.Count < ShortHeader.RowsThatShowAPattern)
        {
            return null;
        }

        long[] labels = [.. rows.Select(row => ShortHeader.WholeNumber(row.Cells.ElementAtOrDefault(at) ?? ""))];
        bool isIndex =
            names[at] == "X"
                ? ShortHeader.CountsRows(labels)
                : labels.All(label => label >= 0) && labels.Distinct().Count() == labels.Length;
        return isIndex ? names[at] : null;
    }

    /// <summary>Passes the lines of --skip and the blank ones after them, and peeks at what follows.</summary>
    private static List<HeadLine> PassSkipped(ChunkReader reader, string path, CsvOptions options, List<HeadLine> lines)
    {
        int left = options.Skip ?? 0;
        while (left > 0 && lines.Count > 0)
        {
            byte[] block = [.. lines.SelectMany(line => line.Bytes)];
            int end = 0;
            while (left > 0 && end < block.Length)
            {
                end += CsvRecords.FirstLineLength(block.AsSpan(end));
                left--;
            }

            reader.Pass(block.AsSpan(0, end));
            lines = HeadLine.Peek(reader, path);
        }

        while (lines.Count > 0 && IsBlank(lines[0]))
        {
            reader.Pass([.. lines.TakeWhile(IsBlank).SelectMany(line => line.Bytes)]);
            lines = HeadLine.Peek(reader, path);
        }

        return lines;

        static bool IsBlank(HeadLine line) => Cells.Trim(line.Text).IsEmpty || DeclaredDelimiter(line.Text) is not null;
    }

    /// <summary>Excel's first line, as in sep=;</summary>
    private static char? DeclaredDelimiter(string line)
    {
        const string Opening = "sep=";
        string text = line.TrimEnd('\r', '\n').Trim('"');
        if (text.Length <= Opening.Length || !text.StartsWith(Opening, StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        char delimiter = text[Opening.Length];
        bool endsThere = !text.AsSpan(Opening.Length).ContainsAnyExcept(delimiter, ' ');
        return endsThere && CsvOptions.CanDelimit(delimiter) ? delimiter : null;
    }

    private static HeaderCandidate? Choose(
        List<HeadLine> lines,
        char? delimiter,
        CsvOptions options,
        HashSet<string> hint
    )
    {
        if (delimiter == ' ')
        {
            return ChooseSpaces(lines, options, hint);
        }

        HeaderCandidate? best = null;
        foreach (char tried in delimiter?.ToString() ?? Delimiters)
        {
            HeaderCandidate? candidate = HeaderCandidate.Delimited(lines, tried, options, hint);
            if (best is null || candidate?.Rank.CompareTo(best.Rank) > 0)
            {
                best = candidate;
            }
        }

        if (delimiter is not null || best is null)
        {
            return best;
        }

        // Spaces stand inside the cells of any file, so they separate only where they explain more.
        HeaderCandidate? spaces = ChooseSpaces(lines, options, hint);
        if (spaces is not { IsTable: true })
        {
            return best;
        }

        bool hasNoRival = best.Matches == 0 && !best.IsTable;
        bool hasNumbers = spaces.Rows.Exists(row => row.HasNumber);
        return spaces.Matches > best.Matches || (hasNoRival && hasNumbers) ? spaces : best;
    }

    /// <summary>Two spaces in a row may align the columns, or enclose an empty cell.</summary>
    private static HeaderCandidate? ChooseSpaces(List<HeadLine> lines, CsvOptions options, HashSet<string> hint)
    {
        HeaderCandidate? aligned = HeaderCandidate.Aligned(lines, options, hint);
        if (HeaderCandidate.Delimited(lines, ' ', options, hint) is not { } single)
        {
            return null;
        }

        bool quoted = single.Rows.TrueForAll(row => row.StartsWithQuote);
        int cells = single.Names.Length + (quoted && single.IsOneNameShort ? 1 : 0);
        bool fits =
            single.Splits
            && !single.First.Cells.Contains("")
            && single.Rows.TrueForAll(row => row.Cells.Length == cells);
        if (fits && (quoted || options.Delimiter is not null))
        {
            return single;
        }

        return aligned is { IsRegular: true } ? aligned : single;
    }

    /// <summary>Refuses, or warns of, a header that may be the first row of a file without one.</summary>
    private static void CheckIsHeader(
        HeaderCandidate best,
        string place,
        long line,
        CsvOptions options,
        IReadOnlyCollection<string> hint,
        List<string> warnings
    )
    {
        if (best.Matches > 0)
        {
            return;
        }

        if (options.Skip is null && best.First.IsAllNumbers)
        {
            throw ScaleException.Refused(
                $"{place} holds numbers, not column names. {NoHeaderAdvice} "
                    + $"If these are the names, give --skip {line - 1}."
            );
        }

        bool isLikeRow = best.First.HasNumber && best.Rows.Exists(row => Shape(row).SequenceEqual(Shape(best.First)));
        if (hint.Count > 0 && (isLikeRow || hint.All(IsDefaultName)))
        {
            throw ScaleException.Refused(
                $"{place} was taken as the header, but has no column "
                    + $"{Refusals.Show(hint.First())}: {Refusals.Show(string.Join(", ", best.Names))}. "
                    + $"{NoHeaderAdvice}"
            );
        }

        if (isLikeRow && options.Skip is null)
        {
            warnings.Add($"{place} was taken as the header, but looks like a row. {NoHeaderAdvice}");
        }

        static IEnumerable<bool> Shape(HeadRow row) => row.Cells.Select(cell => Numbers.IsNumber(cell, out _));

        static bool IsDefaultName(string name) => name is ['V', _, ..] && name.Skip(1).All(char.IsAsciiDigit);
    }
}
