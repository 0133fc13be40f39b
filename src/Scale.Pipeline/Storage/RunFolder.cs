namespace Scale.Pipeline.Storage;

/// <summary>The names of all that a run writes, and the lock that keeps a second process out.</summary>
internal sealed class RunFolder(string path, Action<WriteStep>? onStep = null)
{
    public const string ShardPrefix = "csv";

    private static readonly string[] Results = ["summary.json", "summary.csv", "draws.csv", "draws.parquet", "report.html", .. Enumerable.Range(0, Sampling.Sampler.IslandCount).Select(StanFile)];

    private readonly bool createdHere = !Directory.Exists(path);

    public string Path { get; } = path;

    public CheckpointStore Checkpoints { get; } = new(System.IO.Path.Combine(path, "checkpoint"), onStep);

    /// <summary>Where CSV files are kept as Arrow shards.</summary>
    public string Imported => this["checkpoint/imported"];

    public string Status => this["checkpoint/status.json"];

    private string LockFile => this["checkpoint/lock"];

    public string this[string name] => System.IO.Path.Combine(Path, name);

    public static string StanFile(int chain) => $"stan-{chain + 1}.csv";

    /// <summary>Takes a lock that the system drops when the process ends, however it ends.</summary>
    public static IDisposable Lock(string file, string folder)
    {
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(file)!);

        // A status command holds it for an instant.
        for (int attempt = 0; attempt < 10; attempt++, Thread.Sleep(50))
        {
            if (TryLock(file, FileMode.OpenOrCreate, FileAccess.ReadWrite) is { } held)
            {
                return held;
            }
        }

        throw ScaleException.Usage($"{folder} is locked: another process is using it. Wait for that one, or choose another --out.");
    }

    public IDisposable Lock() => Lock(LockFile, Path);

    public bool IsLocked()
    {
        using FileStream? held = File.Exists(LockFile) ? TryLock(LockFile, FileMode.Open, FileAccess.Read) : null;
        return held is null && File.Exists(LockFile);
    }

    public RunState Load(Action<string> warn)
    {
        var state = new RunState();
        if ((Checkpoints.Exists ? Checkpoints.Load(state) : throw NoRun()) is { } warning)
        {
            warn(warning);
        }

        return state;
    }

    public ScaleException NoRun() => ScaleException.Usage($"{Path} holds no run: it has no checkpoint. Start one with scale fit.");

    /// <summary>Whether a run would write over this file.</summary>
    public bool WouldReplace(string file) => Array.Exists(Results, name => System.IO.Path.GetFullPath(this[name]) == file);

    public bool HasResults() => Array.Exists(Results, name => File.Exists(this[name]));

    /// <summary>Deletes what a run wrote, by name, and nothing else.</summary>
    public void Clear()
    {
        foreach (string name in Results)
        {
            File.Delete(this[name]);
            File.Delete(this[name] + DurableFile.Unfinished);
        }

        Checkpoints.Delete();
        File.Delete(Status);
        foreach (string shard in Directory.Exists(Imported) ? Directory.GetFiles(Imported, ShardPrefix + "*-*.*") : [])
        {
            File.Delete(shard);
        }
    }

    /// <summary>Removes the folder of a run that was refused, if nothing else is in it.</summary>
    public void Remove()
    {
        Clear();
        File.Delete(LockFile);
        foreach (string folder in (string[])[Imported, this["checkpoint"], Path])
        {
            if (Directory.Exists(folder) && !Directory.EnumerateFileSystemEntries(folder).Any() && (folder != Path || createdHere))
            {
                Directory.Delete(folder);
            }
        }
    }

    private static FileStream? TryLock(string file, FileMode mode, FileAccess access)
    {
        try
        {
            return new FileStream(file, mode, access, FileShare.None);
        }
        catch (IOException fault) when (fault.HResult is 11 or 35 or unchecked((int)0x80070020))
        {
            // EWOULDBLOCK on Linux and on macOS, and the sharing violation of Windows.
            return null;
        }
    }
}
