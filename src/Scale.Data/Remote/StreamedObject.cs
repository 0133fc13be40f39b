using Scale.Data.Stores;

namespace Scale.Data.Remote;

/// <summary>An object that is read once, from start to end. It asks further ahead the further it has come.</summary>
internal sealed class StreamedObject : IStoredFile
{
    /// <summary>Enough for a look at the format or the header, which fetches nothing more.</summary>
    private const int HeadBytes = 1 << 17;

    private const int MostBytesAhead = 8 << 20;

    private readonly Downloader downloader;
    private readonly RemoteFile file;

    public StreamedObject(string path, FileStamp stamp, CancellationToken cancel)
    {
        downloader = new(CacheRoom.InMemory(cancel: cancel));
        file = new(path, stamp, downloader);
        file.CutAt([HeadBytes]);
    }

    public FileStamp Stamp => file.Stamp;

    public int Read(long offset, Span<byte> buffer)
    {
        long end = offset + buffer.Length;
        if (end > HeadBytes)
        {
            file.Request(offset, end + Math.Min(2 * offset, MostBytesAhead));
        }

        return file.Read(offset, buffer);
    }

    public void Dispose() => downloader.Dispose();
}
