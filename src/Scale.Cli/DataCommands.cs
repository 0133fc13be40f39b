using System.CommandLine;
using Scale.Data.Synthetic;
using Scale.Data.Tables;
using Scale.Pipeline.Commands;
using Scale.Pipeline.Settings;
using Scale.Pipeline.Storage;

namespace Scale.Cli;

/// <summary>The commands that write tables.</summary>
internal static class DataCommands
{
    public static Verb Import()
    {
        Argument<string[]> data = Verb.Paths("DATA", Setting.Data.Help, ArgumentArity.OneOrMore);
        var output = new Option<string>("--out")
        {
            HelpName = "DIR",
            Required = true,
            Description = "A new folder for the shards.",
        };
        return new Verb(
            "import",
            "Convert data once to Arrow shards, the fastest form to fit.",
            "scale import \"exports/*.csv.gz\" --out shards"
        )
        {
            data,
            output,
        }
            .With([
                .. Setting.Csv,
                .. Setting.All.Where(setting => setting.Name is "threads" or "memory" or "checkpoint-every"),
            ])
            .WithCluster()
            .Does(async call =>
            {
                var (rows, warnings) = await ClusterCommands.RunAsync(call, hooks =>
                    ImportJob.RunAsync(
                        call.Settings.With("data", call.Parsed.GetRequiredValue(data)),
                        call.Parsed.GetRequiredValue(output),
                        hooks,
                        call.Stop
                    )
                );
                foreach (string warning in warnings)
                {
                    call.Log.Warn(warning);
                }

                call.Log.Info($"Imported {rows} rows into {call.Parsed.GetValue(output)}.");
                return ExitCode.Success;
            });
    }

    public static Verb Generate()
    {
        var name = new Argument<string>("NAME")
        {
            Description = "large, heterogeneous, contaminated, skewed or crossed.",
        };
        var rows = new Option<string>("--rows")
        {
            HelpName = "N",
            Required = true,
            Description = "The number of rows, such as 1e8 or 2^30.",
        };
        var output = new Option<string>("--out")
        {
            HelpName = "PATH",
            Required = true,
            Description = "A file ending in .arrow, .parquet, .csv, .tsv or .csv.gz.",
        };
        return new Verb(
            "generate",
            "Write one of the paper's data sets, or a table with crossed groups.",
            "scale generate large --rows 1e7 --out large.parquet"
        )
        {
            name,
            rows,
            output,
        }.Does(async call =>
        {
            RunFolder.RequireLocal(call.Parsed.GetRequiredValue(output));
            using var table = SyntheticTable.Parse(
                SyntheticTable.Spell(call.Parsed.GetRequiredValue(name), call.Parsed.GetRequiredValue(rows))
            );
            await TableWriter.WriteAsync(table, call.Parsed.GetRequiredValue(output), call.Stop);
            call.Log.Info($"Wrote {table.Rows} rows to {call.Parsed.GetValue(output)}.");
            return ExitCode.Success;
        });
    }
}
