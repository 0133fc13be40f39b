using System.Globalization;
using System.Text.Json.Nodes;
using Scale.Pipeline;
using Scale.Pipeline.Commands;
using Scale.Pipeline.Settings;
using Scale.Pipeline.Stages;
using Scale.Pipeline.Storage;

namespace Scale.Tests.Durability;

/// <summary>Version1/runs holds runs of the first release, stopped in each phase and method. All must go on.</summary>
public class StoredRunTests(StoredTables tables) : IClassFixture<StoredTables>
{
    private readonly List<FitProgress> seen = [];

    [Theory]
    [InlineData("survey", "long", "pass 1")]
    [InlineData("newton", "long", "pass 2")]
    [InlineData("burn-in", "small", "sample")]
    public async Task A_run_stopped_before_its_first_draw_goes_on_from_there(string name, string table, string phase)
    {
        string run = Open(name);
        JsonObject status = StatusFile.Read(new(run));
        Assert.Equal(phase, (string?)status["phase"]);
        Assert.InRange((double)status["done"]!, 1, (double)status["total"]! - 1);

        FitSummary fit = await ResumeAsync(run, table);
        Assert.Equal(phase, seen[0].Phase);
        Assert.True(seen[0].Done > (double)status["done"]!);
        Assert.Equal("guided", fit.Method);
        Assert.Equal(File.ReadLines(tables.PathOf(table)).Count() - 1, fit.RowsUsed);
        AssertRight(fit, table, "logistic");
    }

    [Theory]
    [InlineData("guided", "guided", "logistic")]
    [InlineData("scale", "scale", "logistic")]
    [InlineData("qsmc", "qsmc", "logistic")]
    [InlineData("r-scale", "r-scale", "logistic")]
    [InlineData("r-qsmc", "r-qsmc", "logistic")]
    [InlineData("scale-approx", "scale-approx", "logistic")]
    [InlineData("laplace", "laplace", "logistic")]
    [InlineData("rwm", "rwm", "logistic")]
    [InlineData("mala", "mala", "logistic")]
    [InlineData("sgld", "sgld", "logistic")]
    [InlineData("probit-long", "guided", "probit", "long")]
    [InlineData("poisson", "guided", "poisson")]
    [InlineData("gaussian", "conjugate", "gaussian")]
    [InlineData("student-t", "scale-approx", "student-t")]
    [InlineData("contaminated", "scale-approx", "contaminated")]
    [InlineData("wall", "mala", "wall", "wall")]
    public async Task A_run_stopped_in_sampling_goes_on_with_its_method_to_the_right_posterior(
        string name,
        string method,
        string model,
        string table = "small"
    )
    {
        string run = Open(name);
        JsonObject status = StatusFile.Read(new(run));
        Assert.Equal("stopped", (string?)status["state"]);

        // Where steps are slow, a low target ends the run at its next review.
        bool isSlow = name is "contaminated" or "sgld" or "scale" or "r-scale" or "r-qsmc";
        FitSummary fit = await ResumeAsync(run, table, isSlow ? ["100"] : []);
        Assert.NotEmpty(seen);
        Assert.All(seen, progress => Assert.True(Bench.Sampling(progress) && progress.Done > (double)status["done"]!));
        Assert.Equal(method, fit.Method);
        AssertRight(fit, table, model);
    }

    [Fact]
    public async Task A_run_stopped_in_its_import_gives_every_row_once()
    {
        FitSummary fit = await ResumeAsync(Open("import"), "padded");
        Assert.Equal("import", seen[0].Phase);
        Assert.Equal("guided", fit.Method);
        Assert.Equal(File.ReadLines(tables.PathOf("padded")).Count() - 1, fit.RowsUsed);
        AssertRight(fit, "padded", "logistic");
    }

    [Fact]
    public async Task A_stopped_import_gives_every_row_once()
    {
        string shards = tables.Unpack("shards");
        Assert.Single(Directory.GetFiles(shards, "*.arrow"));
        SettingValues data = new SettingValues().With("data", tables.PathOf("padded"));
        var (rows, _) = await ImportJob.RunAsync(data, shards, new(), CancellationToken.None);
        Assert.Equal(File.ReadLines(tables.PathOf("padded")).Count() - 1, rows);

        FitSummary fit = await Regression.FitAsync(
            new()
            {
                Data = [shards],
                Formula = "y ~ group",
                Family = "logistic",
                Out = shards + "-run",
            }
        );
        AssertRight(fit, "padded", "logistic");
    }

    [Theory]
    [InlineData("finished-logistic", "guided", "logistic")]
    [InlineData("finished-mala", "mala", "logistic")]
    [InlineData("finished-gaussian-prior", "conjugate", "gaussian-prior")]
    public async Task A_finished_run_reports_predicts_and_extends(string name, string method, string model)
    {
        string run = Open(name),
            summary = Path.Combine(run, "summary.json");
        JsonArray stored = JsonNode.Parse(File.ReadAllText(summary))!["parameters"]!.AsArray();
        File.Delete(summary);
        var folder = new RunFolder(run);
        FitSummary recalled = StoredRun.Summarise(folder, folder.Load(Assert.Fail)).Summary;
        Assert.Empty(recalled.Problems);
        await ResultStage.WriteAsync(folder, recalled, stanCsv: false);
        JsonArray reported = JsonNode.Parse(File.ReadAllText(summary))!["parameters"]!.AsArray();
        Assert.Equal(stored.Select(p => (string?)p!["name"]), reported.Select(p => (string?)p!["name"]));
        foreach (var (before, after) in stored.Zip(reported))
        {
            foreach (string field in (string[])["mean", "sd", "q2.5", "q97.5"])
            {
                Assert.Equal((double)before![field]!, (double)after![field]!, 0.1 * (double)before["sd"]!);
            }
        }

        // The second row is of group b. Its expected response lies near that at the posterior mean.
        string output = run + ".csv";
        SettingValues data = new SettingValues().With("data", tables.PathOf("small"));
        var (finished, _, _) = await PredictJob.RunAsync(run, data, new(output), new(), CancellationToken.None);
        double eta = (double)stored[0]!["mean"]! + (double)stored[1]!["mean"]!;
        double predicted = double.Parse(
            File.ReadLines(output).ElementAt(2).Split(',')[1],
            CultureInfo.InvariantCulture
        );
        Assert.Equal(model == "logistic" ? 1 / (1 + Math.Exp(-eta)) : eta, predicted, 0.015);

        long ess = 2 * (long)finished.Parameters.Min(parameter => parameter.Ess);
        FitSummary fit = await ResumeAsync(run, "small", $"{ess}");
        Assert.Equal(method, fit.Method);
        Assert.All(fit.Parameters, parameter => Assert.True(parameter.Ess >= ess));
        AssertRight(fit, "small", model);
    }

    [Fact]
    public async Task A_probit_pass_starts_again_and_adds_no_new_sums_to_old_ones()
    {
        string run = Open("probit-pass");
        double stored = (double)StatusFile.Read(new(run))["done"]!;
        FitSummary fit = await ResumeAsync(run, "long");
        Assert.Equal("pass 1", seen[0].Phase);
        Assert.InRange(seen[0].Done, 1, stored);
        Assert.Equal(600_000, fit.RowsUsed);
        AssertRight(fit, "long", "probit");
    }

    [Theory]
    [InlineData("probit", "small")]
    [InlineData("finished-probit-rare", "rare")]
    public async Task A_skewed_probit_run_fails_its_report_until_it_has_been_sampled_afresh(string name, string table)
    {
        string run = Open(name);
        SettingValues data = new SettingValues().With("data", tables.PathOf(table));
        var (before, _, _) = await PredictJob.RunAsync(run, data, new(run + ".csv"), new(), CancellationToken.None);
        Assert.Contains(before.Problems, problem => problem.Contains("this probit run", StringComparison.Ordinal));

        FitSummary fit = await ResumeAsync(run, table, "1000");
        Assert.Equal($"pass {before.Passes + 1}", seen[0].Phase);
        Assert.Equal("guided", fit.Method);
        Assert.Contains(fit.Notes, note => note.Contains("sampling began afresh", StringComparison.Ordinal));
        AssertRight(fit, table, "probit");

        var folder = new RunFolder(run);
        Assert.Empty(StoredRun.Summarise(folder, folder.Load(Assert.Fail)).Summary.Problems);
    }

    [Fact]
    public async Task A_gaussian_run_with_a_prior_is_sampled_afresh_without_a_pass()
    {
        string run = Open("gaussian-prior");
        double stored = (double)StatusFile.Read(new(run))["done"]!;
        FitSummary fit = await ResumeAsync(run, "small");
        Assert.All(seen, progress => Assert.True(Bench.Sampling(progress)));
        Assert.True(seen[0].Done < stored);
        Assert.Contains(fit.Notes, note => note.Contains("afresh from the stored sums", StringComparison.Ordinal));
        AssertRight(fit, "small", "gaussian-prior");
    }

    private string Open(string name)
    {
        string run = tables.Unpack(name);
        Assert.Equal(1, File.ReadAllBytes(Path.Combine(run, "checkpoint/state.bin"))[8]);
        return run;
    }

    private Task<FitSummary> ResumeAsync(string run, string table, params string[] ess)
    {
        SettingValues given = new SettingValues()
            .With("data", tables.PathOf(table))
            .With("checkpoint-every", "30s")
            .With("ess", ess);
        var hooks = new RunHooks { Progress = new Watcher(seen.Add) };
        return Task.Run(() => FitRun.RunAsync(StoredRun.Settings(run, given), hooks, CancellationToken.None));
    }

    /// <summary>Allows five Monte Carlo errors, and a little more to a method that is not exact.</summary>
    private void AssertRight(FitSummary fit, string table, string model)
    {
        Assert.Empty(fit.Problems);
        double bias = fit.Exact ? 0 : 0.05;
        foreach (
            var (found, truth) in fit.Parameters.Zip(
                GridPosterior.Moments(fit.Parameters, tables.LogDensity(table, model))
            )
        )
        {
            double tolerance = 5 / Math.Sqrt(found.Ess) + bias;
            Assert.Equal(truth.Mean, found.Mean, tolerance * truth.Sd);
            Assert.Equal(1, found.Sd / truth.Sd, tolerance);
        }
    }
}
