using System.Buffers;
using System.IO.Hashing;
using Scale.Data.Remote;
using Scale.Data.Stores;
using Scale.Data.Tables;

namespace Scale.Pipeline.Storage;

/// <summary>What identifies a data file wherever it lies: its length, its partitions and a hash of its bytes.</summary>
/// <remarks>An object in a remote store is not read for this. Its ETag stands for the hash.</remarks>
internal sealed class FileFingerprint
{
    /// <summary>Up to this total size every byte is hashed. Beyond it that would cost as much as a pass.</summary>
    private const long WholeUpTo = 256L << 20;

    /// <summary>The bytes of larger data that are hashed, which its files share.</summary>
    private const long SampleOfAll = 16L << 20;

    /// <summary>The bytes that are hashed of each file of larger data, where the number of files is unknown.</summary>
    private const long SampleOfOne = 1L << 20;

    private const int Piece = 1 << 16;

    private string path = "";
    private string partitions = "";
    private long length;
    private long modified;
    private long budget;
    private ulong hash;
    private string? tag;

    public string Path => path;

    private bool IsSampled => length > budget;

    public static List<FileFingerprint> Of(IReadOnlyList<DataFile> files)
    {
        // A sample always includes a piece at each end of each file.
        long total = files.Where(file => !file.IsRemote).Sum(file => FileStamp.Of(file.Path).Length);
        long budget = total <= WholeUpTo ? WholeUpTo : Math.Max(SampleOfAll / files.Count, 2 * Piece);
        return [.. files.Select(file => Of(file.Path, file.Stamp, SpellPartitions(file), budget))];
    }

    /// <summary>For files that come one at a time. It adds to their running <paramref name="total"/> size.</summary>
    public static FileFingerprint OfNext(string path, FileStamp? remote, ref long total)
    {
        long soFar = Interlocked.Add(ref total, remote is null ? FileStamp.Of(path).Length : 0);
        return Of(path, remote, partitions: "", soFar <= WholeUpTo ? WholeUpTo : SampleOfOne);
    }

    /// <summary>The first way in which the data is known to differ from a stored run's.</summary>
    public static string? Difference(List<FileFingerprint> stored, List<FileFingerprint> now)
    {
        if (stored.Count != now.Count)
        {
            return $"there were {stored.Count} files and there are now {now.Count}";
        }

        return stored.Zip(now, (before, file) => file.DifferenceFrom(before)).OfType<string>().FirstOrDefault();
    }

    /// <summary>The first file that may differ unseen: it seems to be another copy, and cannot be compared whole.</summary>
    public static string? Doubt(List<FileFingerprint> stored, List<FileFingerprint> now)
    {
        foreach ((FileFingerprint before, FileFingerprint file) in stored.Zip(now))
        {
            if (before.tag != file.tag)
            {
                return $"{file.path} is not the object {before.path}, and their bytes cannot be compared";
            }

            if (before.tag is null && before.IsSampled && before.modified != file.modified)
            {
                return $"{file.path} has another modification time than before, and is too large to compare whole";
            }
        }

        return null;
    }

    /// <summary>How another machine's view of this file differs, if it does.</summary>
    public string? DifferenceOfCopy(string copyPath)
    {
        if (tag is not null)
        {
            // Each read is tied to the coordinator's ETag, and fails on any other.
            return null;
        }

        FileFingerprint copy = Of(copyPath, remote: null, partitions, budget);
        if (copy.length != length)
        {
            return $"{copyPath} has {copy.length} bytes there, and {length} on the coordinator";
        }

        if (copy.hash != hash)
        {
            return $"the contents of {copyPath} are not the coordinator's";
        }

        // Some ways of copying keep a time only to the second.
        if (IsSampled && Math.Abs(copy.modified - modified) >= TimeSpan.TicksPerSecond)
        {
            return $"{copyPath} was written at another time than the coordinator's, and is too large to compare whole";
        }

        return null;
    }

    public static void RequireLocalUntouched(List<FileFingerprint> files) =>
        files.FindAll(file => file.tag is null).ForEach(file => file.RequireSameStamp());

    /// <summary>A quick look at each file's length and time of writing, or at its ETag.</summary>
    public static void RequireUntouched(List<FileFingerprint> files)
    {
        RequireLocalUntouched(files);
        List<FileFingerprint> remote = files.FindAll(file => file.tag is not null);
        if (remote.Count == 0)
        {
            return;
        }

        Dictionary<string, FileStamp?> stamps = ObjectWatch.Look(remote.Select(file => file.path));
        foreach (FileFingerprint file in remote)
        {
            if (stamps.TryGetValue(file.path, out FileStamp? now) && now?.Tag != file.tag)
            {
                throw file.Touched(now is null ? "vanished" : "was replaced");
            }
        }
    }

    public static FileFingerprint From(FingerprintState state) =>
        new()
        {
            path = state.Path,
            partitions = state.Partitions,
            length = state.Length,
            modified = state.Modified,
            budget = state.Budget,
            hash = state.Hash,
            tag = state.Tag,
        };

    public FingerprintState Save() => new(path, partitions, length, modified, budget, hash, tag);

    private static string SpellPartitions(DataFile file) =>
        string.Join('/', file.Partitions.Select(pair => $"{pair.Key}={pair.Value}"));

    private static FileFingerprint Of(string path, FileStamp? remote, string partitions, long budget)
    {
        if (remote is { } stamp)
        {
            return new()
            {
                path = path,
                partitions = partitions,
                length = stamp.Length,
                tag = stamp.Tag,
            };
        }

        // The stamp is from before the hashing, so that a write during it shows later.
        using IStoredFile file = ByteStores.Open(path);
        return new()
        {
            path = path,
            partitions = partitions,
            length = file.Stamp.Length,
            modified = file.Stamp.Modified.Ticks,
            budget = budget,
            hash = Hash(file, budget),
        };
    }

    /// <summary>Hashes the whole file if it is within the budget, and otherwise evenly spaced pieces.</summary>
    private static ulong Hash(IStoredFile file, long budget)
    {
        long length = file.Stamp.Length;
        long pieces = (Math.Min(length, budget) + Piece - 1) / Piece;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(Piece);
        var hash = new XxHash3();
        for (long piece = 0; piece < pieces; piece++)
        {
            long start = length <= budget ? piece * Piece : (long)((Int128)(length - Piece) * piece / (pieces - 1));
            int read = file.Read(start, buffer.AsSpan(0, Piece));
            hash.Append(buffer.AsSpan(0, read));
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return hash.GetCurrentHashAsUInt64();
    }

    private void RequireSameStamp()
    {
        FileStamp now;
        try
        {
            now = FileStamp.Of(path);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw Touched("vanished");
        }

        if (now.Length != length || now.Modified.Ticks != modified)
        {
            throw Touched("changed");
        }
    }

    private string? DifferenceFrom(FileFingerprint before)
    {
        if (length != before.length)
        {
            return $"{path} has {length} bytes, and had {before.length}";
        }

        if (partitions != before.partitions)
        {
            return $"{path} lies in the partition \"{partitions}\", and lay in \"{before.partitions}\"";
        }

        if (path == before.path && tag != before.tag)
        {
            return $"{path} has been replaced";
        }

        return budget == before.budget && hash != before.hash ? $"the contents of {path} have changed" : null;
    }

    private ScaleException Touched(string how) =>
        new(
            FailureKind.InputOutput,
            $"{path} {how} during the run. The last checkpoint stands: put the file back and run the command again."
        );
}
