using Scale.Data.Stores;

namespace Scale.Data.Remote;

/// <summary>S3 as files and folders. It remembers what it has listed, so each object keeps one stamp.</summary>
/// <remarks>
/// A folder is listed to every depth at once, which answers all later questions about what lies beneath it. Above the
/// data, one page of each folder's own entries mostly does.
/// </remarks>
internal sealed class S3Store(CancellationToken cancel) : IByteStore
{
    private readonly S3Requests requests = new(mostAttempts: null, cancel);
    private readonly Lock asking = new();
    private readonly Dictionary<ObjectAddress, FileStamp> stamps = [];

    /// <summary>The entries of each folder that is known to every depth.</summary>
    private readonly Dictionary<ObjectAddress, Dictionary<string, EntryKind>> listed = [];

    /// <summary>The entries of other folders, or null if they do not fit on a page or may not be listed.</summary>
    private readonly Dictionary<ObjectAddress, Dictionary<string, EntryKind>?> glimpsed = [];
    private readonly Dictionary<ObjectAddress, EntryKind> probed = [];

    public string Absolute(string path) => ObjectAddress.Parse(path).ToString();

    public string FollowLinks(string path) => path;

    public string? Parent(string path) => ObjectAddress.Parse(path).Parent?.ToString();

    public EntryKind KindOf(string path)
    {
        var address = ObjectAddress.Parse(path);
        lock (asking)
        {
            if (address.Parent is not { } parent)
            {
                return EntryKind.Folder;
            }

            if ((Listed(parent) ?? Glimpse(parent)) is { } entries)
            {
                return entries.GetValueOrDefault(address.Name);
            }

            if (!probed.TryGetValue(address, out EntryKind kind))
            {
                kind = Probe(address);
                probed[address] = kind;
            }

            return kind;
        }
    }

    public IEnumerable<StoreEntry> List(string folder)
    {
        var address = ObjectAddress.Parse(folder);
        lock (asking)
        {
            Dictionary<string, EntryKind> entries = Listed(address) ?? ListDeep(address);
            return [.. entries.Select(entry => new StoreEntry($"{address}/{entry.Key}", entry.Key, entry.Value))];
        }
    }

    public IStoredFile Open(string path) => new StreamedObject(path, StampOf(path), cancel);

    private FileStamp StampOf(string path)
    {
        var address = ObjectAddress.Parse(path);
        lock (asking)
        {
            if (!stamps.TryGetValue(address, out FileStamp stamp))
            {
                stamp = requests.Head(address) ?? throw new FileNotFoundException("there is no such object.");
                stamps[address] = stamp;
            }

            return stamp;
        }
    }

    /// <summary>A folder's entries, if it or a folder above it has been listed to every depth.</summary>
    private Dictionary<string, EntryKind>? Listed(ObjectAddress folder)
    {
        if (listed.TryGetValue(folder, out Dictionary<string, EntryKind>? entries))
        {
            return entries;
        }

        return folder.Parent is { } parent && Listed(parent) is not null ? [] : null;
    }

    private Dictionary<string, EntryKind> ListDeep(ObjectAddress top)
    {
        Dictionary<ObjectAddress, Dictionary<string, EntryKind>> folders = new() { [top] = [] };
        foreach ((string key, FileStamp stamp) in requests.ListAll(top, deep: true))
        {
            // Consoles and Hadoop mark a folder with an empty object whose key ends in a slash.
            bool isMarker = key.EndsWith('/') && stamp.Length == 0;
            ObjectAddress address = top with { Key = isMarker ? key.TrimEnd('/') : key };
            if (isMarker && (address == top || !ObjectAddress.IsPlain(address.Key)))
            {
                continue;
            }

            if (!ObjectAddress.IsPlain(address.Key) || !top.Holds(address) || address == top)
            {
                throw ScaleException.Refused(
                    $"{address} has an empty part, a . or a .. in its key, and may hold rows. Rename or delete it."
                );
            }

            if (!isMarker)
            {
                stamps.TryAdd(address, stamp);
            }

            Enter(address, isMarker ? EntryKind.Folder : EntryKind.File);
        }

        foreach ((ObjectAddress folder, Dictionary<string, EntryKind> entries) in folders)
        {
            listed[folder] = entries;
        }

        return folders[top];

        void Enter(ObjectAddress address, EntryKind kind)
        {
            ObjectAddress parent = address.Parent!.Value;
            if (!folders.TryGetValue(parent, out Dictionary<string, EntryKind>? entries))
            {
                entries = [];
                folders[parent] = entries;
                Enter(parent, EntryKind.Folder);
            }

            if (entries.TryAdd(address.Name, kind) || entries[address.Name] == kind)
            {
                return;
            }

            if (stamps[address].Length > 0)
            {
                throw ScaleException.Refused(
                    $"{address} is both an object and a prefix of others, so rows may count twice. Rename one."
                );
            }

            entries[address.Name] = EntryKind.Folder;
        }
    }

    private Dictionary<string, EntryKind>? Glimpse(ObjectAddress folder)
    {
        if (glimpsed.TryGetValue(folder, out Dictionary<string, EntryKind>? entries))
        {
            return entries;
        }

        if (UnlessDenied(() => requests.List(folder, deep: false)) is { Token: null } page)
        {
            entries = [];
            foreach ((string key, FileStamp stamp) in page.Objects.Where(item => item.Key != folder.Prefix))
            {
                stamps.TryAdd(folder with { Key = key }, stamp);
                entries[key[folder.Prefix.Length..]] = EntryKind.File;
            }

            foreach (string prefix in page.Prefixes)
            {
                entries[prefix[folder.Prefix.Length..^1]] = EntryKind.Folder;
            }
        }

        glimpsed[folder] = entries;
        return entries;
    }

    private EntryKind Probe(ObjectAddress address)
    {
        // A page may be empty and yet lead on, as where a versioned bucket holds many deleted objects.
        if (UnlessDenied(() => requests.ListAll(address, deep: true).Any()))
        {
            return EntryKind.Folder;
        }

        if (UnlessDenied(() => requests.Head(address)) is not { } stamp)
        {
            return EntryKind.Missing;
        }

        stamps.TryAdd(address, stamp);
        return EntryKind.File;
    }

    /// <summary>Keys often open only one prefix. What they do not open counts as absent, as on a disk.</summary>
    private static T? UnlessDenied<T>(Func<T> request)
    {
        try
        {
            return request();
        }
        catch (UnauthorizedAccessException)
        {
            return default;
        }
    }
}
