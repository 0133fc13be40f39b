using System.Buffers;
using System.Runtime.ExceptionServices;
using Microsoft.Win32.SafeHandles;

namespace Scale.Data.Remote;

/// <summary>Fetches the pieces of one table's objects, several at a time, and keeps them. Any thread may use it.</summary>
/// <remarks>
/// The disk keeps the first pieces that fit and never gives one up: passes go round the whole table, so a piece that
/// made way would be needed again before its successor. The others go through memory, where the oldest makes way.
/// </remarks>
internal sealed class Downloader : IDisposable
{
    /// <summary>How many requests may be under way before one that no reader waits for has to queue.</summary>
    private const int MostRequests = 16;

    /// <summary>Pieces bound for the disk are joined into requests of up to this size.</summary>
    private const int MostRequestBytes = 8 << 20;

    private readonly CacheRoom room;
    private readonly CancellationTokenSource stop;
    private readonly S3Requests requests;
    private readonly FileStream? cacheFile;
    private readonly SafeFileHandle? disk;
    private readonly Lock changing = new();
    private readonly Dictionary<(RemoteFile File, long Piece), Download> downloads = [];
    private readonly Queue<Download> waiting = new();
    private readonly LinkedList<Download> inMemory = [];
    private bool diskHasRoom;
    private long bytesOnDisk;
    private long bytesInMemory;
    private int underWay;

    public Downloader(CacheRoom room)
    {
        this.room = room;
        cacheFile = room.CreateFile();
        disk = cacheFile?.SafeFileHandle;
        diskHasRoom = disk is not null;
        stop = CancellationTokenSource.CreateLinkedTokenSource(room.Cancel);
        requests = new(mostAttempts: null, stop.Token);
    }

    public CacheRoom Room => room;

    /// <summary>Asks for the pieces that hold a range and are not at hand, as far as there is room for them.</summary>
    public void Request(RemoteFile file, long start, long end)
    {
        lock (changing)
        {
            while (start < end)
            {
                (long piece, long pieceEnd) = file.PieceHolding(start);
                Download? download = Find(file, piece) ?? Add(file, piece, pieceEnd, joinUntil: end, isAwaited: false);
                if (download is null)
                {
                    break;
                }

                start = Math.Max(download.End, pieceEnd);
            }

            BeginWaiting();
        }
    }

    /// <summary>Copies bytes from an offset, up to the end of their download at most, and counts them.</summary>
    public int Read(RemoteFile file, long offset, Span<byte> buffer)
    {
        while (true)
        {
            Download download = Await(file, offset);
            if (download.Outcome.Task.GetAwaiter().GetResult() is { } failure)
            {
                if (failure is CacheWriteException)
                {
                    continue;
                }

                ExceptionDispatchInfo.Throw(failure);
            }

            int skipped = (int)(offset - download.Start);
            Span<byte> target = buffer[..Math.Min(buffer.Length, download.Length - skipped)];
            if (download.PlaceOnDisk is { } place)
            {
                int read = RandomAccess.Read(disk!, target, place + skipped);
                return read > 0 ? read : throw new IOException("the cache has lost its bytes.");
            }

            lock (changing)
            {
                // Otherwise it has made way since it came, and is fetched again.
                if (download.Bytes is { } bytes)
                {
                    bytes.AsSpan(skipped, target.Length).CopyTo(target);
                    return target.Length;
                }
            }
        }
    }

    public void Dispose()
    {
        lock (changing)
        {
            waiting.Clear();
            MakeRoomInMemory(room.MemoryBytes);
            diskHasRoom = false;
            room.GiveBack(bytesOnDisk);
            bytesOnDisk = 0;
        }

        if (!stop.IsCancellationRequested)
        {
            stop.Cancel();
        }

        stop.Dispose();
        cacheFile?.Dispose();
    }

    /// <summary>The download that holds an offset. It goes ahead of all that wait.</summary>
    private Download Await(RemoteFile file, long offset)
    {
        lock (changing)
        {
            (long piece, long end) = file.PieceHolding(offset);
            Download download = Find(file, piece) ?? Add(file, piece, end, joinUntil: end, isAwaited: true)!;
            Begin(download);
            return download;
        }
    }

    private Download? Find(RemoteFile file, long piece)
    {
        if (downloads.TryGetValue((file, piece), out Download? download) && download.Recency is { } node)
        {
            inMemory.Remove(node);
            inMemory.AddLast(node);
        }

        return download;
    }

    /// <summary>Queues a new download. Null means that there is no room for one that no reader waits for.</summary>
    private Download? Add(RemoteFile file, long piece, long end, long joinUntil, bool isAwaited)
    {
        Download? download = diskHasRoom ? ToDisk(file, piece, end, joinUntil) : null;
        if (download is null)
        {
            if (!MakeRoomInMemory(end - piece) && !isAwaited)
            {
                return null;
            }

            download = new(file, [piece], end) { Bytes = ArrayPool<byte>.Shared.Rent((int)(end - piece)) };
            download.Recency = inMemory.AddLast(download);
            bytesInMemory += download.Bytes.Length;
        }

        download.Pieces.ForEach(start => downloads[(file, start)] = download);
        waiting.Enqueue(download);
        return download;
    }

    private Download? ToDisk(RemoteFile file, long piece, long end, long joinUntil)
    {
        List<long> pieces = [piece];
        while (end < joinUntil && end - piece < MostRequestBytes && !downloads.ContainsKey((file, end)))
        {
            pieces.Add(end);
            end = file.PieceHolding(end).End;
        }

        diskHasRoom = room.TryTake(end - piece);
        if (!diskHasRoom)
        {
            return null;
        }

        var download = new Download(file, pieces, end) { PlaceOnDisk = bytesOnDisk };
        bytesOnDisk += download.Length;
        return download;
    }

    private bool MakeRoomInMemory(long bytes)
    {
        LinkedListNode<Download>? next = inMemory.First;
        while (next is not null && bytesInMemory + bytes > room.MemoryBytes)
        {
            Download oldest = next.Value;
            next = next.Next;
            if (oldest.Outcome.Task.IsCompleted)
            {
                Forget(oldest);
            }
        }

        return bytesInMemory + bytes <= room.MemoryBytes;
    }

    private void Forget(Download download)
    {
        download.Pieces.ForEach(start => downloads.Remove((download.File, start)));
        if (download.Bytes is { } bytes)
        {
            inMemory.Remove(download.Recency!);
            bytesInMemory -= bytes.Length;
            download.Bytes = null;
            download.Recency = null;
            ArrayPool<byte>.Shared.Return(bytes);
        }
    }

    private void BeginWaiting()
    {
        while (underWay < MostRequests && waiting.TryDequeue(out Download? next))
        {
            Begin(next);
        }
    }

    private void Begin(Download download)
    {
        if (!download.HasBegun)
        {
            download.HasBegun = true;
            underWay++;

            // In the pool's common queue, and not in that of a reader's thread, which goes on computing.
            ThreadPool.QueueUserWorkItem(begun => _ = FetchAsync(begun), download, preferLocal: false);
        }
    }

    private async Task FetchAsync(Download download)
    {
        Exception? failure = null;
        try
        {
            RemoteFile file = download.File;
            await requests
                .GetAsync(file.Address, file.Stamp, download.Start, download.Length, (bytes, place) =>
                    Keep(download, bytes, place)
                )
                .ConfigureAwait(false);
        }
        catch (Exception fault)
        {
            // It is thrown to whichever reader waits for these bytes. A later one asks again.
            failure = fault;
        }

        lock (changing)
        {
            if (failure is not null)
            {
                Forget(download);
                diskHasRoom &= failure is not CacheWriteException;
            }

            underWay--;
            BeginWaiting();
        }

        download.Outcome.SetResult(failure);
    }

    private void Keep(Download download, ReadOnlySpan<byte> bytes, int place)
    {
        if (download.PlaceOnDisk is not { } start)
        {
            bytes.CopyTo(download.Bytes.AsSpan(place));
            return;
        }

        try
        {
            RandomAccess.Write(disk!, bytes, start + place);
        }
        catch (Exception fault) when (fault is IOException || Disk.IsFileTooLarge(fault))
        {
            room.WarnOfFailedWrite();
            throw new CacheWriteException();
        }
    }

    /// <summary>The disk has failed or is full, and the piece is to be fetched into memory.</summary>
    private sealed class CacheWriteException : Exception;
}
