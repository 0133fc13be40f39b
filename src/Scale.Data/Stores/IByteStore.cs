namespace Scale.Data.Stores;

internal enum EntryKind
{
    Missing,
    File,
    Folder,
}

/// <summary>A file or folder that a listing has found.</summary>
internal readonly record struct StoreEntry(string Path, string Name, EntryKind Kind);

/// <summary>A place where data files are kept. Any thread may use it.</summary>
/// <remarks>
/// A store and its files report a failure as an <see cref="IOException"/> or an
/// <see cref="UnauthorizedAccessException"/>, which the caller explains.
/// </remarks>
internal interface IByteStore
{
    /// <summary>The spelling of a path that does not depend on the working folder. The other members take it.</summary>
    string Absolute(string path);

    /// <summary>Where a path leads once every link in it is followed.</summary>
    string FollowLinks(string path);

    /// <summary>The folder that holds a file or folder, or null at the top of the store.</summary>
    string? Parent(string path);

    EntryKind KindOf(string path);

    /// <summary>What lies directly in a folder, in any order.</summary>
    IEnumerable<StoreEntry> List(string folder);

    IStoredFile Open(string path);
}

/// <summary>A file that is open for reading.</summary>
internal interface IStoredFile : IDisposable
{
    /// <summary>The file's stamp when it was opened.</summary>
    FileStamp Stamp { get; }

    /// <summary>Fills a buffer from an offset and counts the bytes, which fall short only at the file's end.</summary>
    int Read(long offset, Span<byte> buffer);
}
