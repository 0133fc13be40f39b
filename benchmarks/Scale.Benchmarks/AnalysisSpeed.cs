using System.Globalization;
using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using static Scale.Benchmarks.Measure;

namespace Scale.Benchmarks;

/// <summary>The negative binomial, predictions and scores.</summary>
internal static class AnalysisSpeed
{
    private const int Rounds = 3;

    /// <summary>Both programs start from the table as they hold it: R's in memory, and Scale's imported.</summary>
    public static void Counts()
    {
        const int Rows = 10_000_000;
        const string Formula = "y ~ x1 + x2 + x3 + x4";
        using var scratch = new ScratchFolder();
        var random = new System.Random(1);
        File.WriteAllLines(
            scratch["counts.csv"],
            Enumerable.Range(0, Rows).Select(_ => CountRow(random)).Prepend("y,x1,x2,x3,x4")
        );
        Command(Child.ScalePath, "import", scratch["counts.csv"], "--out", scratch["table"]);
        double ours = Median(
            Enumerable
                .Range(0, Rounds)
                .Select(_ => Run("fit", scratch["table"], "--formula", Formula, "--family", "negbin").Seconds)
        );
        double theirs = Peers.R("glm.nb", scratch["counts.csv"], Formula, seed: 1)[0];
        Ratio("`negbin` on 10^7 rows against `glm.nb`", Rows / ours, Rows / theirs, "rows/s", 10);
    }

    /// <summary>The first release works each row out from every draw, so it is the truth as well as the baseline.</summary>
    public static void Predictions()
    {
        const int Rows = 1_000_000;
        using var scratch = new ScratchFolder();
        string rows = Generate($"{Rows}", scratch["rows.arrow"]);
        foreach (string fitted in (string[])["1e6", "40"])
        {
            string run = scratch[fitted];
            RunIn(
                run,
                [
                    "fit",
                    $"synthetic:large:{fitted}",
                    "--formula",
                    "y ~ .",
                    "--family",
                    "logistic",
                    "--method",
                    fitted == "40" ? "mala" : "auto",
                ],
                program: AgainstRelease.Program
            );
            double released = Seconds(() =>
                Command(AgainstRelease.Program, "predict", run, rows, "--out", scratch["whole.csv"])
            );
            double ours = Median(
                Enumerable
                    .Range(0, Rounds)
                    .Select(_ =>
                        Seconds(() => Command(Child.ScalePath, "predict", run, rows, "--out", scratch["ours.csv"]))
                    )
            );
            Ratio(
                $"`predict` of 10^6 rows from a fit to {fitted}, against the first release",
                Rows / ours,
                Rows / released,
                "rows/s",
                50
            );
            double worst = File.ReadLines(scratch["ours.csv"])
                .Zip(File.ReadLines(scratch["whole.csv"]))
                .Skip(1)
                .Max(pair => ErrorOf(pair.First, pair.Second));
            Ratio("Its worst error, against the draws' own Monte Carlo error", worst, 1, "errors", 0.1, atMost: true);
        }
    }

    public static void Scores()
    {
        using var scratch = new ScratchFolder();
        string table = Generate("1e8", scratch["table.arrow"]);
        RunIn(scratch["run"], ["fit", table, "--formula", "y ~ .", "--family", "logistic"]);
        using var rows = Pipeline.Passes.TableSource.Resolve([table]).Open();
        var pass = new NewtonPass(rows, "y ~ .");
        var (ours, one) = Duel(
            () => Command(Child.ScalePath, "score", scratch["run"]),
            () => pass.Run(Environment.ProcessorCount),
            Rounds
        );
        Ratio("`score` on 10^8 rows, the whole command, against one Newton pass", ours, one, "s", 5, atMost: true);
    }

    /// <summary>R's loo is given Stan's draws of the same model, so nothing is shared but the table.</summary>
    public static void LeaveOneOut()
    {
        Header("Model", "Scale's elpd", "`loo`'s elpd", "Scale's se", "`loo`'s se");
        foreach (
            (string peer, string formula) in ((string, string)[])
                [("loo_glm", "use ~ age + I(age^2) + urban"), ("loo_glmer", "use ~ age + urban + (1 | district)")]
        )
        {
            using var scratch = new ScratchFolder();
            string data = Path.Combine(ReferenceFolder, "contraception.csv");
            string[] prior = peer == "loo_glm" ? [] : ["--group-prior", "exponential(1)"];
            RunIn(scratch["run"], ["fit", data, "--formula", formula, "--family", "logistic", .. prior]);
            JsonNode ours = JsonNode.Parse(Command(Child.ScalePath, "score", scratch["run"], "--json"))!;
            double[] theirs = Peers.R(peer, data, formula, seed: 1);
            Row(
                $"`{formula.Replace("|", "\\|", StringComparison.Ordinal)}`",
                $"{(double)ours["elpd"]!:F2}",
                $"{theirs[0]:F2}",
                $"{(double)ours["se"]!:F2}",
                $"{theirs[1]:F2}"
            );
        }
    }

    private static string Command(string program, params string[] arguments)
    {
        using Child child = new Child(program, arguments).Wait(1200).Expect();
        return child.Output;
    }

    private static string CountRow(System.Random random)
    {
        double[] x = [.. Enumerable.Range(0, 4).Select(_ => Math.Round(Normal.Sample(random, 0, 1), 4))];
        double mean = Math.Exp(1 + 0.4 * x[0] - 0.3 * x[1] + 0.2 * x[2]);
        int count = Poisson.Sample(random, mean * Gamma.Sample(random, 2, 2));
        return FormattableString.Invariant($"{count},{x[0]},{x[1]},{x[2]},{x[3]}");
    }

    /// <summary>In standard errors of a mean of 4,000 draws, with the sd judged from the interval.</summary>
    private static double ErrorOf(string ours, string whole)
    {
        double[] found = Array.ConvertAll(ours.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture));
        double[] exact = Array.ConvertAll(whole.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture));
        double error = (exact[3] - exact[2]) / 3.92 / Math.Sqrt(4000);
        return found.Zip(exact).Max(pair => Math.Abs(pair.First - pair.Second)) / error;
    }
}
