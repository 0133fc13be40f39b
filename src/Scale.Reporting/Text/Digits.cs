using System.Globalization;

namespace Scale.Reporting;

/// <summary>Numbers for people to read. A digit's place is the power of ten that it is worth.</summary>
internal static class Digits
{
    private const string Unknown = "NA";
    private const int DigitsOfSd = 3;
    private const int DigitsWithoutSd = 6;

    /// <summary>The digits after the first that a double can hold.</summary>
    private const int MostFollowingDigits = 16;

    // Beyond these places, plain digits would be mostly zeros or noise.
    private const int HighestPlainPlace = 5;
    private const int LowestPlainPlace = -8;
    private const int LowestPlainExponent = -3;

    /// <summary>The headings of <see cref="Row"/>.</summary>
    public static string[] Headings => ["mean", "sd", "2.5%", "50%", "97.5%", "ess", "rhat"];

    public static string[] Row(ParameterSummary parameter) =>
        [
            ToSuit(parameter.Mean, parameter.Sd),
            ToSuit(parameter.Sd, parameter.Sd),
            Quantile(parameter.Lower, parameter),
            Quantile(parameter.Median, parameter),
            Quantile(parameter.Upper, parameter),
            Ess(parameter.Ess),
            Rhat(parameter.Rhat),
        ];

    public static string Ess(double ess) => Fixed(Math.Floor(ess), decimals: 0);

    public static string Rhat(double rhat) => Fixed(rhat, decimals: 3);

    /// <summary>Rounds a value at the third significant digit of its sd.</summary>
    public static string ToSuit(double value, double sd)
    {
        bool hasSd = sd > 0 && double.IsFinite(sd);
        return ToPlace(value, hasSd ? Exponent(sd) + 1 - DigitsOfSd : Exponent(value) + 1 - DigitsWithoutSd);
    }

    /// <summary>Rounds a value at a place, with an exponent only where plain digits would be mostly zeros.</summary>
    public static string ToPlace(double value, int place)
    {
        if (!double.IsFinite(value))
        {
            return Unknown;
        }

        int exponent = Exponent(value);
        bool hasFewZeros = place >= LowestPlainPlace || (exponent >= LowestPlainExponent && value != 0);
        if (hasFewZeros && place <= HighestPlainPlace && exponent - place <= MostFollowingDigits)
        {
            return Fixed(value, Math.Max(0, -place));
        }

        if (value == 0 || exponent < place)
        {
            return "0";
        }

        string text = Format(value, "e", Math.Min(exponent - place, MostFollowingDigits));

        // The framework pads the exponent to three digits.
        return text[^3] == '0' ? text.Remove(text.Length - 3, 1) : text;
    }

    public static string Fixed(double value, int decimals)
    {
        if (!double.IsFinite(value))
        {
            return Unknown;
        }

        string text = Format(value, "F", decimals);
        bool roundsToZero = text.AsSpan().Trim("-0.").IsEmpty;
        return roundsToZero ? text.TrimStart('-') : text;
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>A sum of frequency weights, which need not be whole.</summary>
    public static string Weight(double weight) => weight.ToString("#,0.##", CultureInfo.InvariantCulture);

    /// <summary>The place of the first significant digit, or 0 if there is none.</summary>
    public static int Exponent(double value) =>
        value == 0 || !double.IsFinite(value) ? 0 : (int)Math.Floor(Math.Log10(Math.Abs(value)));

    /// <summary>A heavy tail can make the sd far greater than a quantile, which then keeps digits of its own.</summary>
    private static string Quantile(double value, ParameterSummary parameter)
    {
        double nearerEnd = Math.Min(parameter.Median - parameter.Lower, parameter.Upper - parameter.Median);
        return ToSuit(value, parameter.Sd > 3 * nearerEnd ? Math.Min(parameter.Sd, Math.Abs(value)) : parameter.Sd);
    }

    private static string Format(double value, string style, int decimals) =>
        value.ToString(style + decimals.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
