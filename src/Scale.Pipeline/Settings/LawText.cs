using System.Globalization;

namespace Scale.Pipeline.Settings;

/// <summary>A prior as it is written: a law with its numbers, after an optional name and an equals sign.</summary>
/// <param name="Name">What it applies to, or null for everything.</param>
/// <param name="Kind">The law's name.</param>
/// <param name="Numbers">Its arguments, with NaN for what is not a finite number.</param>
internal sealed record LawText(string? Name, string Kind, double[] Numbers)
{
    /// <summary>These limits on a width keep its square, and its products with the data, far from overflow.</summary>
    public const double Least = 1e-100;
    public const double Most = 1e100;

    public static LawText Parse(string text)
    {
        // A name may hold = itself, and a law never does.
        int equals = text.LastIndexOf('=');
        string? name = equals < 0 ? null : text[..equals].Trim();
        string law = text[(equals + 1)..].Replace(" ", "", StringComparison.Ordinal);
        return law.Split('(') is [var kind, [.. var inner, ')']]
            ? new(name, kind, Array.ConvertAll(inner.Split(','), Number))
            : new(name, law, []);
    }

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        && double.IsFinite(value)
            ? value
            : double.NaN;
}
