using System.Text;
using MemoryPack;

namespace Scale.Data.Csv;

/// <summary>Settles what a delimited file leaves ambiguous. Whatever is null is found from the file.</summary>
[MemoryPackable]
internal sealed partial record CsvOptions
{
    /// <summary>One punctuation character, or tab, comma, semicolon, pipe or space by name.</summary>
    public string? Delimiter { get; init; }

    /// <summary>The decimal mark: "." or ",", or point or comma by name.</summary>
    public string? Decimal { get; init; }

    public string? Encoding { get; init; }

    /// <summary>The number of lines above the header.</summary>
    public int? Skip { get; init; }

    /// <summary>Spellings of a missing value, besides the usual ones.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    /// <summary>Spellings that are values, although they usually mean a missing one.</summary>
    public IReadOnlyList<string> NotMissing { get; init; } = [];

    /// <summary>"none" for a file whose first line is already a row.</summary>
    public string? Header { get; init; }

    /// <summary>"dmy" or "mdy".</summary>
    public string? DateOrder { get; init; }

    /// <summary>See <see cref="Tables.TableOptions.CodeColumns"/>.</summary>
    public IReadOnlyList<string> CodeColumns { get; init; } = [];

    /// <summary>Columns that are text whatever they hold.</summary>
    public IReadOnlyList<string> TextColumns { get; init; } = [];

    /// <summary>Whether a line with every cell empty is a row. Predictions need it, to stay in line.</summary>
    public bool KeepsEmptyRows { get; init; }

    public void Validate()
    {
        ParseDelimiter();
        ParseDecimal();
        ParseEncoding();
        ParseDateOrder();
        if (Header is not null && !Header.Equals("none", StringComparison.OrdinalIgnoreCase))
        {
            throw ScaleException.Usage(
                $"--header \"{Header}\" is not known. Give none for a file without a header, "
                    + $"or --skip for the number of lines above one."
            );
        }

        if (NotMissing.FirstOrDefault(kept => Missing.Any(text => text.Trim() == kept.Trim())) is { } both)
        {
            throw ScaleException.Usage($"--na and --not-na both name \"{both}\". Leave one out.");
        }

        if (Skip < 0)
        {
            throw ScaleException.Usage($"--skip is {Skip}. Give the number of lines above the header, 0 or more.");
        }
    }

    public bool HasHeader() => Header is null;

    public static bool CanDelimit(char c) =>
        c is '\t' or (>= ' ' and <= '~' and not ('"' or '#' or '.' or '-' or '+')) && !char.IsAsciiLetterOrDigit(c);

    public char? ParseDelimiter() =>
        Delimiter?.ToLowerInvariant() switch
        {
            null => null,
            "tab" or "\\t" => '\t',
            "comma" => ',',
            "semicolon" => ';',
            "pipe" => '|',
            "space" => ' ',
            [char c] when CanDelimit(c) => c,
            _ => throw ScaleException.Usage(
                $"--delimiter \"{Delimiter}\" cannot separate cells. Give comma, semicolon, tab, pipe, space, "
                    + $"or one punctuation character other than \" # . - +"
            ),
        };

    public DateOrder? ParseDateOrder() =>
        DateOrder?.ToLowerInvariant() switch
        {
            null => null,
            "dmy" => Csv.DateOrder.DayFirst,
            "mdy" => Csv.DateOrder.MonthFirst,
            _ => throw ScaleException.Usage(
                $"--date-order \"{DateOrder}\" is not known. Give dmy for 31/01/2024, or mdy for 01/31/2024."
            ),
        };

    public char? ParseDecimal() =>
        Decimal?.ToLowerInvariant() switch
        {
            null => null,
            "." or "point" or "dot" => '.',
            "," or "comma" => ',',
            _ => throw ScaleException.Usage($"--decimal \"{Decimal}\" is not a decimal mark. Give point or comma."),
        };

    /// <summary>The named encoding, set to fail on bytes that it cannot decode.</summary>
    public Encoding? ParseEncoding()
    {
        if (Encoding is null)
        {
            return null;
        }

        string name = Encoding.ToLowerInvariant() switch
        {
            "utf8" or "utf-8-sig" => "utf-8",
            "utf16" => "utf-16",
            "latin-1" => "latin1",
            string other => other,
        };
        EncoderFallback write = EncoderFallback.ExceptionFallback;
        DecoderFallback read = DecoderFallback.ExceptionFallback;
        try
        {
            Encoding? page =
                name.StartsWith("cp", StringComparison.Ordinal) && int.TryParse(name.AsSpan(2), out int number)
                    ? CodePagesEncodingProvider.Instance.GetEncoding(number, write, read)
                    : CodePagesEncodingProvider.Instance.GetEncoding(name, write, read);
            return page ?? System.Text.Encoding.GetEncoding(name, write, read);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw ScaleException.Usage(
                $"--encoding \"{Encoding}\" is not known. Give a name such as utf-8, utf-16, windows-1252 or shift_jis."
            );
        }
    }
}
