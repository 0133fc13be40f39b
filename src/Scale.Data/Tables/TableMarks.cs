using System.Text.RegularExpressions;
using Scale.Data.Delta;
using Scale.Data.Stores;

namespace Scale.Data.Tables;

/// <summary>
/// Refuses files whose surroundings show that they are not simply a table's rows: those of a table format, which keeps
/// deleted and outdated rows, and those of a writer that has not finished.
/// </summary>
internal sealed partial class TableMarks
{
    private const string SparkTemporary = "_temporary";

    private readonly HashSet<string> unmanaged = [];
    private readonly HashSet<string> finished = [];

    /// <summary>
    /// The folders that may be the top of a file's table: its own, and then the one above each key=value folder.
    /// </summary>
    public static IEnumerable<string> PossibleRoots(IByteStore store, string file)
    {
        foreach (string folder in FoldersAbove(store, file))
        {
            yield return folder;
            if (!Path.GetFileName(folder).Contains('='))
            {
                yield break;
            }
        }
    }

    /// <summary>Checks a folder that is about to be searched.</summary>
    public void CheckFolder(IByteStore store, string folder)
    {
        RefuseManaged(store, folder);
        RefuseUnfinished(store, folder);
    }

    /// <summary>Checks the folders above a data file, both by its own path and by where its links lead.</summary>
    public void CheckFile(IByteStore store, string file, FileFormat format)
    {
        string target = store.FollowLinks(file);
        CheckPath(store, file, format);
        if (target != file)
        {
            CheckPath(store, target, format);
        }
    }

    private void CheckPath(IByteStore store, string file, FileFormat format)
    {
        foreach (string folder in FoldersAbove(store, file))
        {
            string name = Path.GetFileName(folder);
            if (IsHiveTransaction(name))
            {
                throw Managed(store.Parent(folder)!, "a transactional Hive");
            }

            if (name.All(char.IsAsciiDigit) && Path.GetFileName(store.Parent(folder)) == SparkTemporary)
            {
                throw Unfinished(store.Parent(store.Parent(folder)!)!);
            }

            // These formats keep their rows in Parquet, so another file beneath one of their folders is not theirs.
            if (format == FileFormat.Parquet)
            {
                RefuseManaged(store, folder);
            }
        }

        foreach (string folder in PossibleRoots(store, file))
        {
            RefuseUnfinished(store, folder);
        }

        string parent = store.Parent(file)!;
        if (IsDuckLakeFile(Path.GetFileName(file)))
        {
            throw Managed(parent, "a DuckLake");
        }

        if (Has(store, parent, DataFiles.ImportingFolder))
        {
            throw ScaleException.Refused(
                $"The import into {parent} has not finished, so rows are missing. Run the scale import command again."
            );
        }
    }

    private void RefuseManaged(IByteStore store, string folder)
    {
        if (!unmanaged.Add(folder))
        {
            return;
        }

        if (Has(store, folder, DeltaLog.FolderName))
        {
            throw ScaleException.Refused(
                $"{folder} is a Delta Lake table, whose files also hold deleted and outdated rows. "
                    + $"Name that folder itself as the data, and pick rows with --filter."
            );
        }

        if (TableFormat(store, folder) is { } format)
        {
            throw Managed(folder, format);
        }
    }

    private void RefuseUnfinished(IByteStore store, string folder)
    {
        if (!finished.Add(folder))
        {
            return;
        }

        // A finished Spark job may leave empty folders behind, but then it has written _SUCCESS too.
        string temporary = Path.Join(folder, SparkTemporary);
        bool sparkIsWriting =
            Children(store, temporary).Count > 0 && (!Has(store, folder, "_SUCCESS") || HoldsFile(store, temporary));
        if (sparkIsWriting || Has(store, folder, DataFiles.IncompleteFolder))
        {
            throw Unfinished(folder);
        }
    }

    /// <summary>The format whose mark a folder bears, with its article.</summary>
    private static string? TableFormat(IByteStore store, string folder)
    {
        if (Has(store, folder, ".hoodie") || Has(store, folder, ".hoodie_partition_metadata"))
        {
            return "a Hudi";
        }

        if (Children(store, Path.Join(folder, "metadata")).Exists(entry => IcebergMetadata().IsMatch(entry.Name)))
        {
            return "an Iceberg";
        }

        return Has(store, folder, "schema/schema-0") && Has(store, folder, "snapshot") ? "a Paimon" : null;
    }

    private static IEnumerable<string> FoldersAbove(IByteStore store, string path)
    {
        for (string? folder = store.Parent(path); folder is not null; folder = store.Parent(folder))
        {
            yield return folder;
        }
    }

    private static bool Has(IByteStore store, string folder, string name) =>
        store.KindOf(Path.Join(folder, name)) != EntryKind.Missing;

    private static bool HoldsFile(IByteStore store, string folder) =>
        Children(store, folder).Exists(entry => entry.Kind == EntryKind.File || HoldsFile(store, entry.Path));

    /// <summary>What a folder holds, or nothing if it is absent or closed to this user.</summary>
    private static List<StoreEntry> Children(IByteStore store, string folder)
    {
        try
        {
            return store.KindOf(folder) == EntryKind.Folder ? [.. store.List(folder)] : [];
        }
        catch (UnauthorizedAccessException) when (!folder.Contains(SparkTemporary, StringComparison.Ordinal))
        {
            return [];
        }
    }

    private static ScaleException Managed(string folder, string format) =>
        new(
            FailureKind.Refused,
            $"{folder} is {format} table, whose files also hold deleted and outdated rows. "
                + "Export it to plain Parquet, outside that folder, with a tool that reads the format."
        );

    private static ScaleException Unfinished(string folder) =>
        new(
            FailureKind.Refused,
            $"{folder} is still being written, or its writer was stopped, so rows may be missing. "
                + "Let it finish or write it again."
        );

    // The tests of the start spare an ordinary run the loading of the regular expressions.
    private static bool IsHiveTransaction(string name) =>
        (name.StartsWith("base_0", StringComparison.Ordinal) || name.Contains("delta_0", StringComparison.Ordinal))
        && HiveTransaction().IsMatch(name);

    private static bool IsDuckLakeFile(string name) =>
        name.StartsWith("ducklake-", StringComparison.Ordinal) && DuckLakeFile().IsMatch(name);

    [GeneratedRegex(@"^(base_[0-9]{7}|(delete_)?delta_[0-9]{7}_[0-9]{7})(_v?[0-9]+)*\z")]
    private static partial Regex HiveTransaction();

    [GeneratedRegex(@"^ducklake-[0-9a-f-]{36}(-delete)?\.parquet\z")]
    private static partial Regex DuckLakeFile();

    [GeneratedRegex(@"^(v?[0-9].*\.metadata\.json(\.gz)?|snap-.*\.avro)\z")]
    private static partial Regex IcebergMetadata();
}
