using Scale.Data.Tables;
using Scale.Pipeline.Checkpoints;
using Scale.Pipeline.Passes;
using Scale.Pipeline.Settings;

namespace Scale.Pipeline.Stages;

/// <summary>
/// Imports the CSV columns that the model needs, and opens the table, which it holds until disposed of.
/// </summary>
internal sealed class ImportStage(
    RunPlan plan,
    string folder,
    ImportSection section,
    IShardExecutor executor,
    CheckpointStage checkpoints,
    CancellationToken stop
) : IDisposable
{
    private Table? table;

    public async Task<ImportedTable> RunAsync(TableSource source, CancellationToken cancel)
    {
        TableSource imported = await new CsvStage(executor, plan.Resources, folder).RunAsync(
            source,
            plan.Formula.MentionedColumns,
            plan.Formula.ColumnsNeeded,
            section.Files,
            (read, total) => checkpoints.Reached(new("import", read, total, "bytes")),
            cancel
        );
        NoteAll(section.Files.SelectMany(file => file.Warnings));

        checkpoints.Enter(RunPhase.Prepare);
        table = imported.Open(plan.Resources.RoomForPasses(checkpoints.Warn, stop));
        NoteAll(imported.Warnings.Concat(table.Warnings));
        if (table.Rows == 0)
        {
            throw ScaleException.Refused($"{string.Join(", ", plan.Data)} has no rows.");
        }

        return new(imported, table);
    }

    public void Dispose() => table?.Dispose();

    private void NoteAll(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            checkpoints.Note(warning);
        }
    }
}
