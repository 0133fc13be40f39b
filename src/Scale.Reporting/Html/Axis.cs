namespace Scale.Reporting;

/// <summary>An axis, along the foot of a plot or up its side.</summary>
/// <remarks>Positions are percentages, so that a plot takes any width while its text keeps its size.</remarks>
internal sealed class Axis(double low, double high)
{
    /// <summary>The characters that fit side by side under the narrowest plot.</summary>
    private const int CharactersAcross = 38;

    /// <summary>The space on each side of the values, as a share of their range.</summary>
    private const double Margin = 0.04;

    private static readonly int[] RoundMultiples = [1, 2, 5];

    public bool IsDrawable => high > low && double.IsNormal(high - low);

    /// <summary>An axis that holds these values, with a margin.</summary>
    public static Axis Around(double least, double greatest)
    {
        double margin = Margin * (greatest - least);
        return new Axis(least - margin, greatest + margin);
    }

    public bool Covers(double value) => value >= low && value <= high;

    public double Fraction(double value) => Math.Clamp((value - low) / (high - low), 0, 1);

    public string Percent(double value) => Digits.Fixed(100 * Fraction(value), decimals: 2) + "%";

    public void WriteRule(TextWriter writer, string style, double value) =>
        writer.Write($"<line class=\"{style}\" x1=\"{Percent(value)}\" x2=\"{Percent(value)}\" y2=\"100%\"/>");

    /// <summary>Writes labels at round values, as many as there is room for.</summary>
    public void Write(TextWriter writer)
    {
        writer.Write("<svg class=\"axis\" aria-hidden=\"true\"><line x2=\"100%\"/>");
        (double step, int place) = Step();
        double first = Math.Ceiling(low / step);
        for (int i = 0; i <= CharactersAcross && (first + i) * step <= high; i++)
        {
            double value = (first + i) * step;
            string label = Digits.ToPlace(value, place);
            string x = Percent(value);
            writer.Write($"<line x1=\"{x}\" x2=\"{x}\" y2=\"4\"/>");
            writer.Write($"<text x=\"{x}\" y=\"16\" text-anchor=\"{TextAnchor(value, label)}\">{label}</text>");
        }

        writer.Write("</svg>");
    }

    /// <summary>Writes the same labels up the left of a plot, each with a faint level line.</summary>
    public void WriteUpright(TextWriter writer)
    {
        (double step, int place) = Step();
        double first = Math.Ceiling(low / step);
        for (int i = 0; i <= CharactersAcross && (first + i) * step <= high; i++)
        {
            string y = Depth((first + i) * step);
            writer.Write($"<line class=\"grid\" x2=\"100%\" y1=\"{y}\" y2=\"{y}\"/>");
            writer.Write(
                $"<text x=\"-6\" y=\"{y}\" dy=\"4\" text-anchor=\"end\">{Digits.ToPlace((first + i) * step, place)}</text>"
            );
        }
    }

    /// <summary>How far a value lies below the top of an upright axis.</summary>
    public string Depth(double value) => Digits.Fixed(100 * (1 - Fraction(value)), decimals: 2) + "%";

    /// <summary>A label is centred on its value, unless it would then pass an end of the axis.</summary>
    private string TextAnchor(double value, string label)
    {
        double halfWidth = 0.5 * label.Length / CharactersAcross;
        if (Fraction(value) < halfWidth)
        {
            return "start";
        }

        return Fraction(value) > 1 - halfWidth ? "end" : "middle";
    }

    /// <summary>The least round step at which labels do not touch, and the place of its digit.</summary>
    private (double Step, int Place) Step()
    {
        int place = Digits.Exponent(high - low) - 1;
        while (true)
        {
            int characters = Math.Max(Digits.ToPlace(low, place).Length, Digits.ToPlace(high, place).Length);

            // A label at either end moves inward by half its width. Half the axis is always step enough.
            double least = (high - low) * Math.Min(0.5, (1.5 * characters + 1) / CharactersAcross);
            foreach (int multiple in RoundMultiples)
            {
                double step = multiple * Math.Pow(10, place);
                if (step >= least)
                {
                    return (step, place);
                }
            }

            place++;
        }
    }
}
