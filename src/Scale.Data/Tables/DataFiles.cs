using System.IO.Enumeration;
using Scale.Data.Delta;
using Scale.Data.Remote;
using Scale.Data.Stores;

namespace Scale.Data.Tables;

/// <summary>The data files that the user's files, folders and globs stand for.</summary>
internal sealed class DataFiles
{
    /// <summary>Shards wait in this folder until all are written. While it exists, its parent is not whole.</summary>
    public const string IncompleteFolder = "_incomplete";

    /// <summary>The folder that marks an import as unfinished, and holds its checkpoints.</summary>
    public const string ImportingFolder = "_importing";

    private const string MissingPartition = "__HIVE_DEFAULT_PARTITION__";
    private const int DepthLimit = 32;

    private readonly OrderedDictionary<string, DataFile> found = new(StringComparer.Ordinal);
    private readonly SkippedFiles skipped = new();
    private readonly CommitLogs logs = new();
    private readonly TableMarks marks = new();
    private readonly List<long> versions = [];
    private readonly List<string> outdated = [];
    private readonly Func<IReadOnlyList<long>>? pinned;
    private readonly CancellationToken cancel;
    private IByteStore? remote;

    /// <summary>The folders, from the top down, in which all arguments lie.</summary>
    private string[]? sharedFolders;

    private DataFiles(Func<IReadOnlyList<long>>? pinned, CancellationToken cancel)
    {
        this.pinned = pinned;
        this.cancel = cancel;
    }

    /// <summary>The files in the order of the arguments, and within an argument in ordinal order of path.</summary>
    public IReadOnlyList<DataFile> Files { get; private set; } = [];

    /// <summary>Sentences that name the files which were passed over and may hold rows.</summary>
    public IReadOnlyList<string> Warnings => [.. skipped.Warnings(), .. outdated];

    /// <summary>The version that is read of each Delta Lake table among the arguments.</summary>
    public IReadOnlyList<long> Versions => versions;

    /// <param name="arguments">Files, folders, globs and Delta Lake tables.</param>
    /// <param name="pinned">Gives the <see cref="Versions"/> of an earlier attempt. By default the newest are read.</param>
    /// <param name="cancel">Ends a wait for a remote store.</param>
    public static DataFiles Resolve(
        IEnumerable<string> arguments,
        Func<IReadOnlyList<long>>? pinned = null,
        CancellationToken cancel = default
    )
    {
        var listing = new DataFiles(pinned, cancel);
        foreach (string argument in arguments)
        {
            try
            {
                listing.Add(argument);
            }
            catch (Exception error) when (ByteStores.IsFailure(error))
            {
                throw ByteStores.CannotRead(argument, error);
            }
        }

        if (listing.sharedFolders is null)
        {
            throw ScaleException.Refused($"No data is named. Give a file, a folder or a glob.");
        }

        if (listing.found.Count == 0)
        {
            throw ScaleException.Refused($"There is no data to read. {string.Join(' ', listing.Warnings)}");
        }

        listing.Files =
        [
            .. listing.found.Values.Select(file =>
                file.Schema is null ? file with { Partitions = listing.Partitions(file.Path) } : file
            ),
        ];
        return listing;
    }

    private void Add(string argument)
    {
        if (string.IsNullOrWhiteSpace(argument) || argument.Contains('\0'))
        {
            throw ScaleException.Usage($"\"{argument}\" is not a path. Give a file, a folder or a glob.");
        }

        IByteStore store = StoreOf(argument);
        string path = store.Absolute(argument);
        EntryKind kind = store.KindOf(path);
        if (kind == EntryKind.File)
        {
            AddNamed(store, path);
            Share(store.Parent(path)!);
            return;
        }

        int wildcard = kind == EntryKind.Folder ? -1 : path.IndexOfAny(DataArgument.Wildcards);
        string root = wildcard < 0 ? path : path[..(path.LastIndexOfAny(DataArgument.Separators, wildcard) + 1)];

        // A remote prefix looks absent if the keys do not open it, or if the server omits prefixes that hold only
        // prefixes. Its own listing settles that.
        if (store.KindOf(root) != EntryKind.Folder && !(store == remote && store.List(root).Any()))
        {
            throw ScaleException.Refused($"{argument} does not exist. Check the path.");
        }

        if (wildcard < 0 && DeltaTable.IsAt(store, path))
        {
            AddDeltaTable(store, path);
            Share(path);
            return;
        }

        var paths = new SortedSet<string>(StringComparer.Ordinal);
        Walk(store, root, DataArgument.Segments(path[root.Length..]), depth: 0, paths);
        bool anyData = false;
        foreach (Sighting file in SideBySide.Map([.. paths], store == remote, file => Look(store, file)))
        {
            anyData |= AddFound(store, file);
        }

        if (!anyData)
        {
            string[] advice = ["Check the path.", .. Warnings];
            throw ScaleException.Refused(
                $"No Arrow, Parquet or CSV file is found at {argument}. {string.Join(' ', advice)}"
            );
        }

        Share(root);
    }

    private IByteStore StoreOf(string argument)
    {
        if (ByteStores.IsRemote(argument))
        {
            return remote ??= ByteStores.For(argument, cancel);
        }

        if (argument.Split("://", 2) is [{ Length: > 1 } scheme, _] && scheme.All(char.IsAsciiLetterOrDigit))
        {
            throw ScaleException.Usage(
                $"{scheme}:// cannot be read. Give a local path, or one that begins with s3://."
            );
        }

        return ByteStores.For(argument, cancel);
    }

    private void AddDeltaTable(IByteStore store, string path)
    {
        var table = new DeltaTable(store, path);
        IReadOnlyList<long> earlier = pinned?.Invoke() ?? [];
        long version = versions.Count < earlier.Count ? earlier[versions.Count] : table.Latest;
        versions.Add(version);
        List<DataFile> files = table.FilesOf(version);
        if (files.Count == 0)
        {
            throw ScaleException.Refused($"Version {version} of the Delta Lake table {path} has no rows.");
        }

        files.ForEach(Keep);
        if (version < table.Latest)
        {
            outdated.Add(
                $"{path} has changed since the run began, and is read as it was then, at version {version}. "
                    + "To fit the newest version, add --overwrite."
            );
        }
    }

    private void AddNamed(IByteStore store, string path)
    {
        using IStoredFile file = store.Open(path);
        if (!FileFormats.HasBinaryName(path) && FileFormats.IsEmpty(path, file))
        {
            // The shell may have made this argument from a glob.
            skipped.Add(SkipReason.Empty, path);
        }
        else if (IsCommitted(store, path))
        {
            Keep(store, path, FileFormats.OfNamed(path, file), file.Stamp);
        }
    }

    private static Sighting Look(IByteStore store, string path)
    {
        try
        {
            using IStoredFile file = store.Open(path);
            bool isEmpty = FileFormats.IsEmpty(path, file);
            return new(path, file.Stamp, isEmpty, isEmpty ? null : FileFormats.OfFound(path, file));
        }
        catch (Exception error) when (ByteStores.IsFailure(error))
        {
            throw ByteStores.CannotRead(path, error);
        }
    }

    /// <summary>Adds a file that a folder or a glob turned up, if it is data, and says whether it is.</summary>
    private bool AddFound(IByteStore store, Sighting file)
    {
        string path = file.Path;
        if (file.IsEmpty)
        {
            // Writers leave empty text files for partitions without rows, but an empty binary file is a failed write.
            if (FileFormats.HasBinaryName(path))
            {
                skipped.Add(SkipReason.Empty, path);
            }

            return false;
        }

        if (file.Format is not { } format)
        {
            if (FileFormats.MayBeJsonRows(path))
            {
                skipped.Add(SkipReason.Json, path);
            }

            return false;
        }

        if (!IsCommitted(store, path))
        {
            return false;
        }

        Keep(store, path, format, file.Stamp);
        return true;
    }

    private bool IsCommitted(IByteStore store, string path)
    {
        bool committed = logs.IsCommitted(store, path);
        if (!committed)
        {
            skipped.Add(SkipReason.Uncommitted, path);
        }

        return committed;
    }

    private void Keep(IByteStore store, string path, FileFormat format, FileStamp stamp)
    {
        marks.CheckFile(store, path, format);
        Keep(new(path, format, Partitions: []) { Stamp = store == remote ? stamp : null });
    }

    private void Keep(DataFile file)
    {
        if (!found.TryAdd(file.Path, file))
        {
            throw ScaleException.Refused($"{file.Path} is listed twice, so its rows would count twice. Name it once.");
        }
    }

    /// <summary>Adds the files under a folder that match a pattern's segments. Past the last, all match.</summary>
    private void Walk(IByteStore store, string folder, ReadOnlySpan<string> pattern, int depth, SortedSet<string> paths)
    {
        if (depth > DepthLimit)
        {
            throw ScaleException.Refused(
                $"{folder} is more than {DepthLimit} folders deep. Look for a link that leads back to its own folder."
            );
        }

        marks.CheckFolder(store, folder);
        if (pattern is ["**", ..])
        {
            Walk(store, folder, pattern[1..], depth, paths);
        }

        ReadOnlySpan<string> below = pattern is [] or ["**", ..] ? pattern : pattern[1..];
        foreach (StoreEntry entry in store.List(folder))
        {
            bool matches =
                pattern.IsEmpty || FileSystemName.MatchesSimpleExpression(pattern[0], entry.Name, ignoreCase: false);
            if (!matches || (entry.Kind == EntryKind.File && pattern.Length > 1))
            {
                continue;
            }

            bool spelledOut = !pattern.IsEmpty && pattern[0][0] == entry.Name[0];
            if (IsHidden(entry) && !spelledOut)
            {
                if (entry.Name[0] == '_' && LooksLikeData(store, entry, depth))
                {
                    skipped.Add(SkipReason.Underscore, entry.Path);
                }
            }
            else if (entry.Kind == EntryKind.Folder)
            {
                Walk(store, entry.Path, below, depth + 1, paths);
            }
            else
            {
                paths.Add(entry.Path);
            }
        }
    }

    private static bool IsHidden(StoreEntry entry)
    {
        bool isPartition = entry.Kind == EntryKind.Folder && entry.Name.Contains('=');
        return entry.Name[0] == '.' || (entry.Name[0] == '_' && !isPartition);
    }

    /// <summary>Whether an entry is, or holds, a file with the name of a data file.</summary>
    private static bool LooksLikeData(IByteStore store, StoreEntry entry, int depth)
    {
        if (entry.Kind == EntryKind.File)
        {
            return FileFormats.HasDataName(entry.Name);
        }

        try
        {
            return depth < DepthLimit && store.List(entry.Path).Any(child => LooksLikeData(store, child, depth + 1));
        }
        catch (Exception error) when (ByteStores.IsFailure(error))
        {
            // A folder that is skipped need not be readable.
            return false;
        }
    }

    private void Share(string root)
    {
        string[] folders = DataArgument.Segments(root);
        sharedFolders = folders[..(sharedFolders ?? folders).AsSpan().CommonPrefixLength(folders)];
    }

    /// <summary>Only folders below the shared ones count, so columns do not depend on where data is mounted.</summary>
    private List<KeyValuePair<string, string?>> Partitions(string path)
    {
        List<KeyValuePair<string, string?>> partitions = [];
        foreach (string folder in DataArgument.Segments(path)[sharedFolders!.Length..^1])
        {
            if (folder.Split('=', 2) is [{ Length: > 0 } key, string value])
            {
                string? label = value == MissingPartition ? null : Uri.UnescapeDataString(value);
                partitions.Add(new(Uri.UnescapeDataString(key), label));
            }
        }

        return partitions;
    }

    /// <summary>What a first look at a file shows. It has no format if it is not data.</summary>
    private sealed record Sighting(string Path, FileStamp Stamp, bool IsEmpty, FileFormat? Format);
}
