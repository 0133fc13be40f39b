using MemoryPack;

namespace Scale.Data.Stores;

/// <summary>A file's length and time of last change, and for an object in a remote store its ETag.</summary>
[MemoryPackable]
internal readonly partial record struct FileStamp(long Length, DateTime Modified, string? Tag = null)
{
    public static FileStamp Of(string path)
    {
        using IStoredFile file = ByteStores.Open(path);
        return file.Stamp;
    }

    /// <summary>Fails with an input error unless the file still has this stamp.</summary>
    public void Verify(string path)
    {
        FileStamp now;
        try
        {
            now = Of(path);
        }
        catch (Exception error) when (ByteStores.IsFailure(error))
        {
            throw new ScaleException(
                FailureKind.InputOutput,
                $"{path} has vanished or can no longer be read. Put it back and run again. ({error.Message})",
                error
            );
        }

        if (now != this)
        {
            string change =
                now.Length == Length
                    ? "was changed"
                    : FormattableString.Invariant($"changed from {Length:N0} to {now.Length:N0} bytes");
            throw ScaleException.InputOutput($"{path} {change} while it was being read. Restore it and run again.");
        }
    }
}
