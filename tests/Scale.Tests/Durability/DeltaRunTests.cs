using static Scale.Testing.DeltaLogWriter;

namespace Scale.Tests.Durability;

public sealed class DeltaRunTests
{
    [Fact]
    public async Task A_run_keeps_its_version_through_later_commits_and_draws_as_from_the_live_files()
    {
        using var bench = new Bench("table");
        var log = new DeltaLogWriter(Directory.CreateDirectory(bench.Data).FullName);
        await Bench.GenerateAsync(bench.Scratch["table/live.parquet"], rows: 20_000);
        await Bench.GenerateAsync(bench.Scratch["table/other.parquet"], rows: 5_000);
        File.Copy(bench.Scratch["table/live.parquet"], bench.Scratch["live.parquet"]);
        log.Commit(Protocol(), Metadata(["y:double", "x1:double"]), log.Add("other.parquet"));
        log.Commit(Remove("other.parquet"), log.Add("live.parquet"));
        await bench.StopAsync(Bench.Sampling);

        log.Commit(log.Add("other.parquet"));
        FitSummary resumed = await bench.RunAsync();
        await Regression.FitAsync(
            bench.Settings with
            {
                Data = [bench.Scratch["live.parquet"]],
                Out = bench.Scratch["plain"],
            }
        );

        Assert.Equal(
            File.ReadAllText(bench.Scratch["plain/draws.csv"]),
            File.ReadAllText(bench.Scratch["run/draws.csv"])
        );
        Assert.Contains(resumed.Warnings, warning => warning.Contains("at version 1"));
        Assert.Equal(25_000, (await bench.Set(("overwrite", "true")).RunAsync()).RowsUsed);
    }
}
