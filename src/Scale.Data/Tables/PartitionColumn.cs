using System.Globalization;
using Scale.Data.Arrow;

namespace Scale.Data.Tables;

/// <summary>
/// A column whose values are in the names of key=value folders, or in a table's log. Unless the log declares its kind,
/// all its values together settle it.
/// </summary>
internal sealed class PartitionColumn
{
    /// <summary>How DuckDB names the partition of missing values, in a column of any type.</summary>
    private const string Null = "NULL";

    /// <summary>Spellings that are missing among numbers or dates, and ordinary levels among texts.</summary>
    private static readonly HashSet<string> MissingAmongNumbers = new(
        ["", "null", "none", "na", "n/a", "<na>", "nan", "nat", @"\N"],
        StringComparer.OrdinalIgnoreCase
    );

    private static readonly int EpochDay = DateOnly.FromDateTime(DateTime.UnixEpoch).DayNumber;

    private static readonly string[] TimeFormats = ["yyyy-MM-dd HH:mm:ss.FFFFFFFK", "yyyy-MM-dd'T'HH:mm:ss.FFFFFFFK"];

    private readonly ColumnInfo column;
    private readonly bool isDeclared;

    public PartitionColumn(string name, IEnumerable<string?> values, ColumnKind? declared)
    {
        isDeclared = declared is not null;
        if (declared is { } kind)
        {
            column = Declare(name, kind, [.. values.OfType<string>().Distinct()]);
            return;
        }

        string[] present = [.. values.OfType<string>().Distinct().Where(value => !MissingAmongNumbers.Contains(value))];
        if (present.Length > 0 && present.All(value => Number(value) is not null))
        {
            string? change = DescribeChange(name, present);
            column = new(name, ColumnKind.Number) { ChangedCodes = change, HasSpelling = change is not null };
        }
        else
        {
            bool dates = present.Length > 0 && present.All(value => Days(value) is not null);
            column = new(name, dates ? ColumnKind.Date : ColumnKind.Text);
        }
    }

    /// <summary>The column as the files in one folder have it.</summary>
    public ColumnInfo Describe(string? value) => IsMissing(value) ? new(column.Name, ColumnKind.Empty) : column;

    public string? LabelOf(string? value) => IsMissing(value) ? null : value;

    public double NumberOf(string? value)
    {
        if (IsMissing(value))
        {
            return double.NaN;
        }

        return (isDeclared ? Parse(value!, column.Kind) : Number(value!) ?? Days(value!)) ?? double.NaN;
    }

    private bool IsMissing(string? value) =>
        value is null
        || (!isDeclared && (value == Null || (column.Kind != ColumnKind.Text && MissingAmongNumbers.Contains(value))));

    private static ColumnInfo Declare(string name, ColumnKind kind, string[] values)
    {
        if (kind != ColumnKind.Text && Array.Find(values, value => Parse(value, kind) is null) is { } wrong)
        {
            return new(name, ColumnKind.Unusable, $"has partitions such as \"{wrong}\", which is not of its type");
        }

        return new(name, kind)
        {
            MayRound = kind == ColumnKind.Number && Array.Exists(values, value => Number(value) is null),
        };
    }

    /// <summary>A value as the Delta protocol spells it. A time without a zone is taken as it stands.</summary>
    private static double? Parse(string text, ColumnKind kind)
    {
        CultureInfo plain = CultureInfo.InvariantCulture;
        const DateTimeStyles InUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        return kind switch
        {
            ColumnKind.Number when double.TryParse(text, NumberStyles.Float, plain, out double number) => number,
            ColumnKind.Logical when bool.TryParse(text, out bool truth) => truth ? 1 : 0,
            ColumnKind.Date => Days(text),
            ColumnKind.Timestamp when DateTime.TryParseExact(text, TimeFormats, plain, InUtc, out DateTime time) => (
                time - DateTime.UnixEpoch
            ).Ticks
                / TimeSpan.TicksPerMicrosecond
                / 1e6,
            _ => null,
        };
    }

    /// <summary>The value as a number, if it is one that a double tells from its neighbours.</summary>
    private static double? Number(string text)
    {
        bool parsed = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        return parsed && Math.Abs(value) < ColumnType.ExactIntegers ? value : null;
    }

    private static double? Days(string text)
    {
        if (DateOnly.TryParseExact(text, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var date))
        {
            return date.DayNumber - EpochDay;
        }

        return text switch
        {
            "infinity" => double.PositiveInfinity,
            "-infinity" => double.NegativeInfinity,
            _ => null,
        };
    }

    private static string? DescribeChange(string name, string[] values)
    {
        if (values.GroupBy(Number).FirstOrDefault(same => same.Count() > 1) is { } merged)
        {
            return $"The folders {name}={merged.First()} and {name}={merged.ElementAt(1)} are read as the same number.";
        }

        return Array.Find(values, value => value != Plain(value) && value != Plain(value) + ".0") is { } changed
            ? $"The folder {name}={changed} is read as the number {Plain(changed)}."
            : null;

        static string Plain(string value) => Speller.Spell(Number(value)!.Value);
    }
}
