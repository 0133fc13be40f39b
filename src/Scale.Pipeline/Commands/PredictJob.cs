using System.Collections.Concurrent;
using Scale.Data.Tables;
using Scale.Formulas;
using Scale.Pipeline.Flows;
using Scale.Pipeline.Passes;
using Scale.Pipeline.Records;
using Scale.Pipeline.Settings;
using Scale.Pipeline.Storage;

namespace Scale.Pipeline.Commands;

/// <summary>What <c>predict</c> is asked for.</summary>
/// <param name="Output">The file to write.</param>
internal sealed record PredictOptions(string Output)
{
    /// <summary>Without it the group effects count as 0, and their columns are not read.</summary>
    public bool WithEffects { get; init; } = true;

    /// <summary>Whether to add the interval of a new observation.</summary>
    public bool WithObservations { get; init; }

    /// <summary>The columns to carry through.</summary>
    public IReadOnlyList<string> Kept { get; init; } = [];
}

/// <summary>Streams new rows through a run's design and draws into a file with one line for each.</summary>
internal static class PredictJob
{
    /// <summary>Returns the run's summary, the rows written, and how many of them lack a value.</summary>
    public static async Task<(FitSummary Fit, long Rows, long Missing)> RunAsync(
        string folder,
        SettingValues values,
        PredictOptions options,
        RunHooks hooks,
        CancellationToken cancel
    )
    {
        var run = new FittedRun(folder, hooks.Warn);
        RunFolder.RequireLocal(options.Output);
        TableSource source = TableSource.Resolve(values.All("data"), cancel: cancel);
        string output = Path.GetFullPath(options.Output);
        CheckOutput(output, source, run.Folder);
        Directory.CreateDirectory(Path.GetDirectoryName(output)!);
        var wanted = new RowsWanted(DesignUse.Predict, options.WithEffects, options.Kept);
        using RunRows rows = await RunRows.OpenNewAsync(
            run,
            source,
            values,
            wanted,
            $"{output}.{Environment.ProcessId}.import",
            hooks.Warn,
            cancel
        );
        var results = new PredictedColumns(run, rows.Design, options.WithObservations);
        using var kept = new KeptColumns(rows.Table, [.. options.Kept.Distinct()]);
        ColumnInfo[] columns = [.. kept.Columns, .. results.Columns];
        if (
            columns
                .Select(column => column.Name)
                .Append(PredictionFile.RowColumn)
                .CountBy(name => name)
                .FirstOrDefault(name => name.Value > 1)
                .Key is
            { } twice
        )
        {
            throw ScaleException.Usage($"--keep {twice}: the predictions have a column of that name themselves.");
        }

        long missing = 0;
        await DurableFile.ReplaceAsync(output, async stream =>
        {
            await using PredictionFile file = await PredictionFile.CreateAsync(output, stream, columns);
            ConcurrentBag<PredictionBlock> idle = [];

            // Rows are read in order, as sequential formats need. The arithmetic and the spelling are spread.
            using SparseReader reader = rows.Design.OpenSparse(rows.Table);
            await OrderedFlow.RunAsync(Blocks(), Resources.From(values).Threads, Work, Write, cancel);
            rows.Table.Verify(new(0, rows.Table.Rows));
            await file.FinishAsync();

            IEnumerable<PredictionBlock> Blocks()
            {
                foreach (RowRange chunk in Dataset.Chunks(new RowRange(0, rows.Table.Rows)))
                {
                    PredictionBlock block = idle.TryTake(out PredictionBlock? used)
                        ? used
                        : new(rows.Design.Layout, columns);
                    block.First = chunk.Start;
                    block.Rows.CopyFrom(reader.Read(chunk.Start, (int)chunk.Rows));
                    kept.Read(chunk, block);
                    yield return block;
                }
            }

            Task<PredictionBlock> Work(PredictionBlock block, CancellationToken stop)
            {
                results.Fill(block, kept.Columns.Length);
                file.Prepare(block);
                return Task.FromResult(block);
            }

            void Write(PredictionBlock block)
            {
                file.Write(block);
                missing += block.Missing;
                hooks.Progress?.Report(new("predict", block.First + block.Rows.Rows, rows.Table.Rows, "rows"));
                idle.Add(block);
            }
        });
        rows.WarnOfNewLevels(hooks.Warn);
        return (run.Summary, rows.Table.Rows, missing);
    }

    private static void CheckOutput(string output, TableSource source, RunFolder folder)
    {
        bool isTaken = source.Files.Any(file => file.Path == output) || folder.WouldReplace(output);
        if (isTaken || Path.GetExtension(output) is ".arrow" or ".gz")
        {
            const string Place = "to a file that is neither the data nor a result of the run";
            throw ScaleException.Usage($"--out {output}: predictions are written as CSV or Parquet, {Place}.");
        }
    }
}
