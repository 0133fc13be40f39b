using System.Globalization;
using static Scale.Reporting.Markup;

namespace Scale.Reporting;

/// <summary>Writes report.html: one page with no script and no reference to anything outside it.</summary>
internal static class HtmlReport
{
    private const string Head = """
        <!DOCTYPE html>
        <html lang="en"><head><meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
        <meta name="viewport" content="width=device-width, initial-scale=1">

        """;

    public static void Write(FitSummary summary, TextWriter writer)
    {
        List<LargeTerm> terms = LargeTerm.AllOf(summary);
        int[] listed = LargeTerm.Outside(summary, terms);
        var plots = new PlotChoice(summary, terms, listed);

        WriteTitle(summary, writer);
        WriteVerdict(summary, writer);
        WriteEstimates(summary, listed, plots, writer);
        WriteReferences(summary, writer);
        IntervalPlot.Write(summary, listed, plots, writer);
        foreach (LargeTerm term in terms)
        {
            new TermPlot(summary, term, plots, writer).Write();
        }

        GroupPlots.Write(summary, writer);
        CheckPlots.Write(summary, writer);
        Approximation.Write(summary, plots, writer);
        MarginalPlots.Write(summary, plots, writer);
        WriteRows(summary, writer);
        WriteThinLevels(summary, writer);
        WriteSettings(summary, writer);
        writer.Write("</main></body></html>\n");
    }

    private static void WriteTitle(FitSummary summary, TextWriter writer)
    {
        string formula = Escape(summary.Formula);
        writer.Write(Head);
        writer.Write($"<title>Scale: {formula}</title>\n<style>\n{Stylesheet.Text}\n</style></head><body><main>\n");
        writer.Write($"<h1>{formula}</h1>\n<p class=\"note\">");
        writer.Write($"Bayesian {Escape(summary.Family)} regression on {Digits.Count(summary.RowsUsed)} rows.");
        if (summary.Categories.Count > 0)
        {
            writer.Write($" The categories rise as {Escape(string.Join(" < ", summary.Categories))}.");
        }

        writer.Write(summary.Event is null ? "</p>\n" : $" The event is <b>{Escape(summary.Event)}</b>.</p>\n");
    }

    private static void WriteVerdict(FitSummary summary, TextWriter writer)
    {
        string method = $"The method, {Escape(summary.Method)},";
        if (!summary.DiagnosticsPass)
        {
            Open("fail", "Do not rely on this run");
            writer.Write("<p>Its diagnostics fail.");
            writer.Write(summary.Exact ? "</p>" : $" {method} is also not exact.</p>");
            List(writer, summary.Problems);
        }
        else if (!summary.Exact)
        {
            Open("approximate", "These results are approximate");
            writer.Write($"<p>{method} is not exact. No diagnostic fails, but none measures its bias. ");
            writer.Write("Check against an exact method before you rely on it.</p>");
        }
        else
        {
            Open("fine", "This run can be trusted");
            writer.Write($"<p>{method} is exact and its diagnostics pass. ");
            writer.Write("That vouches for the computation, not for the choice of model.</p>");
        }

        if (summary.Notes.Count > 0)
        {
            writer.Write("<p>Keep in mind:</p>");
            List(writer, LongLists.Shorten(summary.Notes));
        }

        writer.Write("</section>\n");

        void Open(string style, string heading) =>
            writer.Write($"<section id=\"verdict\" class=\"{style}\"><h2>{heading}</h2>");
    }

    private static void WriteEstimates(FitSummary summary, int[] listed, PlotChoice plots, TextWriter writer)
    {
        List<string[]> rows = [];
        foreach (int i in listed)
        {
            rows.Add([plots.Link(i), .. Digits.Row(summary.Parameters[i])]);
        }

        writer.Write("<h2>Posterior</h2>\n<p class=\"note\">");
        writer.Write("ess is the number of independent draws that the run is worth. ");
        writer.Write("rhat is 1 when its independent islands agree.");
        writer.Write("<span class=\"narrow\"> Tables scroll sideways.</span></p>\n");
        if (rows.Count > 0)
        {
            Table(writer, "estimates", ["parameter", .. Digits.Headings], rows);
        }

        if (listed.Length < summary.Parameters.Count)
        {
            writer.Write($"<p>{Digits.Count(summary.Parameters.Count - listed.Length)} coefficients belong to terms ");
            writer.Write("that are too large to list. They are plotted below, and summary.csv has them all.</p>\n");
        }
    }

    private static void WriteReferences(FitSummary summary, TextWriter writer)
    {
        List<string> sentences = [];
        foreach ((string factor, string level) in summary.References)
        {
            sentences.Add($"The reference level of {Escape(factor)} is <b>{Escape(level)}</b>.");
        }

        foreach (string sentence in LongLists.Shorten(sentences))
        {
            writer.Write($"<p class=\"note\">{sentence}</p>\n");
        }
    }

    private static void WriteRows(FitSummary summary, TextWriter writer)
    {
        writer.Write($"<h2>Rows</h2>\n<p>{SummaryTable.Rows(summary)}.</p>\n");
        List<string[]> rows = [];
        foreach ((string column, long count) in summary.DroppedByColumn)
        {
            rows.Add([Escape(column), Digits.Count(count)]);
        }

        if (rows.Count > 1)
        {
            writer.Write("<p class=\"note\">A row that misses several values counts under each.</p>\n");
        }

        if (rows.Count > 0)
        {
            Table(writer, "dropped", ["column", "rows missing it"], rows);
        }
    }

    private static void WriteThinLevels(FitSummary summary, TextWriter writer)
    {
        var levels = summary.ThinLevels;
        if (levels.Count == 0)
        {
            return;
        }

        writer.Write("<h2>Thin levels</h2>\n<p class=\"note\">");
        writer.Write("The data say little about these levels, so the prior matters more for them.");
        if (levels.Count > LongLists.MostShown)
        {
            writer.Write($" There are {Digits.Count(levels.Count)}, ");
            writer.Write($"and these are the {LongLists.MostShown} with the fewest rows.");
            levels = [.. levels.OrderBy(level => level.Rows).Take(LongLists.MostShown)];
        }

        writer.Write("</p>\n");
        bool hasEvents = !double.IsNaN(levels[0].Events);
        List<string[]> rows = [];
        foreach ((string factor, string level, double count, double events) in levels)
        {
            rows.Add([Escape($"{factor} = {level}"), Digits.Weight(count), hasEvents ? Digits.Weight(events) : ""]);
        }

        Table(writer, "thin", ["level", "rows", hasEvents ? "events" : ""], rows);
    }

    private static void WriteSettings(FitSummary summary, TextWriter writer)
    {
        writer.Write("<h2>Settings</h2>\n<dl>\n");
        Setting("Family", summary.Family);
        Setting("Method", summary.Method);
        Setting("Seed", summary.Seed.ToString(CultureInfo.InvariantCulture));
        foreach ((string name, string value) in summary.Settings)
        {
            Setting(name, value);
        }

        Setting("Passes over the data", Digits.Count(summary.Passes));
        Setting("Records read in sampling", Digits.Count(summary.RecordsRead));
        if (summary.Workers is int workers)
        {
            Setting("Workers", Digits.Count(workers));
        }

        if (summary.BoundBreaches is long breaches)
        {
            Setting("Breaches of the guessed bound", Digits.Count(breaches));
        }

        (double import, double prepare, double sample) = summary.Seconds;
        Setting("Seconds", $"{Seconds(import)} to import, {Seconds(prepare)} to prepare, {Seconds(sample)} to sample");
        writer.Write("</dl>\n");

        static string Seconds(double seconds) => Digits.Fixed(seconds, decimals: 2);

        void Setting(string name, string value) => writer.Write($"<dt>{Escape(name)}</dt><dd>{Escape(value)}</dd>\n");
    }
}
