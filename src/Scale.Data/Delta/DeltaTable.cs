using Scale.Data.Remote;
using Scale.Data.Stores;
using Scale.Data.Tables;

namespace Scale.Data.Delta;

/// <summary>Replays a Delta Lake table's log to find the files of one version.</summary>
internal sealed class DeltaTable
{
    /// <summary>How many files of the log are held at once.</summary>
    private const int FilesAtOnce = 64;

    private readonly IByteStore store;
    private readonly string root;
    private readonly DeltaLog log;
    private readonly SortedDictionary<string, AddedFile> live = new(StringComparer.Ordinal);
    private DeltaProtocol? protocol;
    private DeltaMetadata? metadata;

    public DeltaTable(IByteStore store, string root)
    {
        this.store = store;
        this.root = Path.TrimEndingDirectorySeparator(root);
        log = new(this.root, store.List(Path.Join(root, DeltaLog.FolderName)));
    }

    public long Latest => log.Latest;

    private bool IsRemote => store is S3Store;

    public static bool IsAt(IByteStore store, string folder) =>
        store.KindOf(Path.Join(folder, DeltaLog.FolderName)) == EntryKind.Folder;

    /// <summary>The files of a version, in ordinal order of path. It may be asked once.</summary>
    public List<DataFile> FilesOf(long version)
    {
        (IList<string> checkpoint, List<string> commits) = log.FilesOf(version);
        List<string> sidecars = Replay(checkpoint, isCheckpoint: true);
        Replay(sidecars.Select(name => Path.Join(root, DeltaLog.FolderName, "_sidecars", name)), isCheckpoint: true);
        Replay(commits, isCheckpoint: false);
        if (protocol is null || metadata is null)
        {
            throw ScaleException.Refused($"The log of the Delta Lake table {root} lacks its protocol or its metadata.");
        }

        List<string> unmet = [.. protocol.Unmet(metadata)];
        if (live.Values.Any(file => file.HasDeletions))
        {
            unmet.Add(DeltaProtocol.DeletionVectors);
        }

        if (unmet.Count > 0)
        {
            throw ScaleException.Refused(
                $"{root} is a Delta Lake table that uses {string.Join(" and ", unmet.Distinct())}, which scale does not "
                    + $"read. Drop that from the table, or export the table to plain Parquet outside its folder."
            );
        }

        if (IsRemote)
        {
            // One listing gives the stamps of all the files.
            _ = store.List(root);
        }

        return [.. live.Select(file => Describe(file.Key, file.Value, version))];
    }

    /// <summary>Applies files of the log in their order, and gives the sidecars that they name.</summary>
    private List<string> Replay(IEnumerable<string> paths, bool isCheckpoint)
    {
        List<string> sidecars = [];
        foreach (string[] some in paths.Chunk(FilesAtOnce))
        {
            foreach (DeltaActions actions in SideBySide.Map(some, IsRemote, path => DeltaActions.Read(store, path)))
            {
                // A commit's actions have no order, and it both removes and adds a file whose deletions it changes.
                // What a checkpoint lists as removed is already gone from it.
                if (!isCheckpoint)
                {
                    actions.Removed.ForEach(path => live.Remove(Locate(path)));
                }

                actions.Added.ForEach(file => live[Locate(file.Path)] = file);
                protocol = actions.Protocol ?? protocol;
                metadata = actions.Metadata ?? metadata;
                sidecars.AddRange(actions.Sidecars);
            }
        }

        return sidecars;
    }

    /// <summary>The full path of a file that the log names, in one spelling. A clone names files elsewhere.</summary>
    private string Locate(string path)
    {
        string full = path.Split(":/", 2) switch
        {
            ["s3" or "s3a" or "s3n", string rest] => ObjectAddress.Scheme + rest.TrimStart('/'),
            ["file", string rest] => "/" + rest.TrimStart('/'),
            [string scheme, _] when scheme.All(char.IsAsciiLetterOrDigit) => path,
            _ => path.StartsWith('/') ? path : Path.Join(root, path),
        };
        return !IsRemote && Path.IsPathRooted(full) && !full.Contains('\0') ? store.Absolute(full) : full;
    }

    private DataFile Describe(string path, AddedFile added, long version)
    {
        string table = $"version {version} of the Delta Lake table {root}";
        if (IsRemote ? !ObjectAddress.IsNamedBy(path) : !Path.IsPathRooted(path) || path.Contains('\0'))
        {
            throw ScaleException.Refused($"{path} belongs to {table}, but lies in another kind of store than its log.");
        }

        FileStamp stamp;
        try
        {
            using IStoredFile file = store.Open(path);
            stamp = file.Stamp;
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw ScaleException.InputOutput(
                $"{path} belongs to {table}, but is missing. Put it back, or if VACUUM has removed it since the run "
                    + $"began, add --overwrite to start afresh."
            );
        }

        if (stamp.Length != added.Bytes)
        {
            throw ScaleException.Refused(
                $"{path} has {stamp.Length} bytes, but {added.Bytes} in {table}. Copy or write it again."
            );
        }

        return new(path, FileFormat.Parquet, metadata!.PartitionColumns.ConvertAll(PartitionValue))
        {
            Stamp = IsRemote ? stamp : null,
            Schema = metadata.Columns,
        };

        // The protocol reads an empty value as a missing one, whatever the type.
        KeyValuePair<string, string?> PartitionValue(string column) =>
            new(column, added.Partitions.GetValueOrDefault(column) is { Length: > 0 } value ? value : null);
    }
}
