using Scale.Prediction;
using static Scale.Reporting.Markup;

namespace Scale.Reporting;

/// <summary>How the model suits its rows: observed against predicted, shares of outcomes, and the curves.</summary>
internal static class CheckPlots
{
    /// <summary>Bands are drawn on a square of this side, which is stretched over the plot.</summary>
    private const int Side = 1000;

    /// <summary>Bars reach this many standard errors to each side. Beyond the second number a bin is marked.</summary>
    private const double BarErrors = 2;
    private const double OffErrors = 3;

    public static void Write(FitSummary summary, TextWriter writer)
    {
        if (summary.Checks is not { } checks)
        {
            return;
        }

        string rows = checks.Rows < summary.RowsUsed ? $"a sample of {Digits.Count(checks.Rows)} rows" : "every row";
        writer.Write($"<h2>Does the model suit the data?</h2>\n<p class=\"note\">These checks use {rows}, ");
        writer.Write(
            "predicted at the posterior mean. They show a wrong shape, but not overfitting: scale score does.</p>\n"
        );
        WriteShares(summary, checks, writer);
        writer.Write("<div class=\"cards checks\">\n");
        WriteBins(checks.Bins, summary.Categories.Count > 0 ? "place of the category" : "response", writer);
        WriteResiduals(checks.Bins, writer);
        writer.Write("</div>\n");
        if (checks.Curves.Length > 0)
        {
            writer.Write(
                "<h2>Curves</h2>\n<p class=\"note\">What each curve adds to the linear predictor, about its own "
            );
            writer.Write("mean, with a 95% band. A level&#39;s curve adds to the general one, if there is one.</p>\n");
            writer.Write("<div class=\"cards checks\">\n");
            Array.ForEach(checks.Curves, curve => WriteCurve(curve, writer));
            writer.Write("</div>\n");
        }
    }

    private static bool IsOff(CheckBin bin) => Math.Abs(bin.Observed - bin.Predicted) > OffErrors * bin.Error;

    private static void WriteShares(FitSummary summary, ModelChecks checks, TextWriter writer)
    {
        List<string[]> rows = [.. summary.Categories.Zip(checks.Categories, (name, share) => Row(Escape(name), share))];
        if (checks.Counts is { } counts)
        {
            writer.Write($"<p>The dispersion is <b>{Digits.Fixed(counts.Dispersion, decimals: 2)}</b>: ");
            writer.Write("the counts&#39; variance over what the model says, which should be near 1.</p>\n");
            rows.Add(Row("zeros", counts.Zeros));
        }

        if (rows.Count > 0)
        {
            Table(writer, "shares", ["share of", "observed", "predicted", ""], rows);
        }

        static string[] Row(string name, CheckBin share) =>
            [
                name,
                Digits.Fixed(100 * share.Observed, decimals: 1) + "%",
                Digits.Fixed(100 * share.Predicted, decimals: 1) + "%",
                IsOff(share) ? "<b>off</b>" : "",
            ];
    }

    private static void WriteBins(CheckBin[] bins, string quantity, TextWriter writer)
    {
        double[] ends =
        [
            .. bins.SelectMany(bin =>
                (double[])[bin.Predicted, bin.Observed - BarErrors * bin.Error, bin.Observed + BarErrors * bin.Error]
            ),
        ];
        Axis axis = Around(ends);
        string note =
            $"The mean {quantity} in bins of like predictions, &plusmn;2 standard errors. It should follow the line.";
        WriteFigure("Observed against predicted", note, "predicted", axis, axis, writer, () =>
        {
            writer.Write("<line class=\"normal\" y1=\"100%\" x2=\"100%\"/>");
            Array.ForEach(bins, bin => WritePoint(bin, bin.Observed, axis, axis, writer));
        });
    }

    private static void WriteResiduals(CheckBin[] bins, TextWriter writer)
    {
        Axis across = Around([.. bins.Select(bin => bin.Predicted)]);
        Axis up = Around([
            .. bins.Select(bin => Math.Abs(bin.Observed - bin.Predicted) + BarErrors * bin.Error)
                .SelectMany(reach => (double[])[-reach, reach]),
        ]);
        string note =
            $"{bins.Count(IsOff)} of {bins.Length} bins are off by over 3 standard errors, and drawn hollow. A bend here calls for a curve or another link.";
        WriteFigure("Observed less predicted", note, "predicted", across, up, writer, () =>
        {
            writer.Write($"<line class=\"normal\" x2=\"100%\" y1=\"{up.Depth(0)}\" y2=\"{up.Depth(0)}\"/>");
            Array.ForEach(bins, bin => WritePoint(bin, bin.Observed - bin.Predicted, across, up, writer));
        });
    }

    private static void WritePoint(CheckBin bin, double height, Axis across, Axis up, TextWriter writer)
    {
        string x = across.Percent(bin.Predicted);
        writer.Write(IsOff(bin) ? "<g class=\"off\">" : "<g>");
        writer.Write($"<line class=\"bar\" x1=\"{x}\" x2=\"{x}\" y1=\"{up.Depth(height - BarErrors * bin.Error)}\" ");
        writer.Write(
            $"y2=\"{up.Depth(height + BarErrors * bin.Error)}\"/><circle cx=\"{x}\" cy=\"{up.Depth(height)}\" r=\"3\"/></g>"
        );
    }

    private static void WriteCurve(CurveBand curve, TextWriter writer)
    {
        var across = new Axis(curve.Grid[0], curve.Grid[^1]);
        Axis up = Around([.. curve.Lower, .. curve.Upper]);
        WriteFigure(Name(curve.Name), note: "", Escape(curve.Variable), across, up, writer, () =>
        {
            writer.Write($"<svg viewBox=\"0 0 {Side} {Side}\" preserveAspectRatio=\"none\">");
            writer.Write(
                $"<polyline class=\"area\" points=\"{string.Join(' ', Points(curve.Lower).Concat(Points(curve.Upper).Reverse()))}\"/>"
            );
            writer.Write($"<polyline class=\"posterior\" points=\"{string.Join(' ', Points(curve.Mean))}\"/></svg>");
        });

        IEnumerable<string> Points(double[] heights) =>
            curve.Grid.Zip(heights, (x, y) =>
                Digits.Fixed(Side * across.Fraction(x), decimals: 1)
                + ","
                + Digits.Fixed(Side * (1 - up.Fraction(y)), decimals: 1)
            );
    }

    /// <summary>An axis that holds the values, also where they are all the same.</summary>
    private static Axis Around(double[] values)
    {
        double least = values.DefaultIfEmpty(double.NaN).Min();
        double greatest = values.DefaultIfEmpty(double.NaN).Max();
        double room = least < greatest ? 0 : Math.Max(Math.Abs(least) / 10, 1e-300);
        return Axis.Around(least - room, greatest + room);
    }

    private static void WriteFigure(
        string title,
        string note,
        string foot,
        Axis across,
        Axis up,
        TextWriter writer,
        Action draw
    )
    {
        if (!across.IsDrawable || !up.IsDrawable)
        {
            return;
        }

        writer.Write($"<figure><figcaption><b>{title}</b><span>{note}</span></figcaption>");
        writer.Write("<svg class=\"plane\" role=\"img\" aria-label=\"A check of the model\">");
        up.WriteUpright(writer);
        draw();
        writer.Write("</svg>");
        across.Write(writer);
        writer.Write($"<small><span>{foot} &rarr;</span></small></figure>\n");
    }
}
