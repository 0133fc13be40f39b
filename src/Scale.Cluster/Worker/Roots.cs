using Scale.Data.Csv;
using Scale.Data.Remote;

namespace Scale.Cluster.Worker;

/// <summary>
/// The folders and prefixes that a worker may use. Every path from a coordinator passes through here first.
/// </summary>
internal sealed class Roots
{
    private const int MostLinks = 40;
    private const string AdviceOnSharing =
        "Imported CSV goes to the --out of scale import, or to checkpoint/imported in a fit's run folder, "
        + "so that folder must be shared too, under the same path.";

    private static readonly char[] Separators = [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar];

    private readonly string[] readable;
    private readonly string[] writable;
    private readonly ObjectAddress[] prefixes;

    /// <param name="data">The folders and s3:// prefixes to read.</param>
    /// <param name="write">The folders to import into, and so also to read. If there are none, the data's are.</param>
    public Roots(IReadOnlyList<string> data, IReadOnlyList<string> write)
    {
        prefixes = [.. data.Where(ObjectAddress.IsNamedBy).Select(ObjectAddress.Parse)];
        string[] folders =
        [
            .. data.Where(root => !ObjectAddress.IsNamedBy(root)).Select(folder => Existing(folder, "data-root")),
        ];
        writable = write.Count == 0 ? folders : [.. write.Select(folder => Existing(folder, "write-root"))];
        readable = [.. folders.Union(writable)];
    }

    public void RequireReadable(string path)
    {
        if (ObjectAddress.IsNamedBy(path))
        {
            RequireUnderPrefix(path);
            return;
        }

        if (!Holds(readable, path))
        {
            throw new UnfitException(
                $"{path} is outside its data roots ({List(readable)}), or leads out of them through a link. "
                    + $"Give the worker a --data-root that holds the file itself."
            );
        }

        if (!File.Exists(path))
        {
            throw new UnfitException($"It has no file {path}. Every machine must see the data under the same path.");
        }
    }

    public void RequireWritable(CsvJob job)
    {
        if (job.Prefix.Length == 0 || !job.Prefix.All(char.IsAsciiLetterOrDigit))
        {
            throw new UnfitException(
                $"The names of shards cannot begin with \"{job.Prefix}\", only with letters and digits."
            );
        }

        if (!Holds(writable, job.Folder))
        {
            throw new UnfitException(
                $"{Path.GetDirectoryName(job.Folder)} is outside the folders that it may write ({List(writable)}). "
                    + $"{AdviceOnSharing} Give the worker a --write-root that holds it."
            );
        }

        if (!Directory.Exists(job.Folder))
        {
            throw new UnfitException(
                $"It does not see what this machine writes in {Path.GetDirectoryName(job.Folder)}. {AdviceOnSharing}"
            );
        }

        if (
            Directory.EnumerateFileSystemEntries(job.Folder).FirstOrDefault(entry => !Holds(writable, entry)) is
            { } link
        )
        {
            throw new UnfitException($"{link} leads outside the folders that it may write. Remove the link.");
        }
    }

    private void RequireUnderPrefix(string path)
    {
        // Parsing refuses a key with "..", by which a server or a proxy might be led out of the prefix.
        var address = ObjectAddress.Parse(path);
        if (!Array.Exists(prefixes, prefix => prefix.Holds(address)))
        {
            throw new UnfitException(
                $"{path} is outside the prefixes that it may read ({List([.. prefixes.Select(prefix => $"{prefix}/")])}). "
                    + $"Give the worker a --data-root that holds the object."
            );
        }
    }

    private static string List(string[] folders) => folders.Length == 0 ? "none" : string.Join(", ", folders);

    private static string Existing(string folder, string option)
    {
        if (Directory.Exists(folder) && Resolve(Path.GetFullPath(folder)) is { } real)
        {
            return real;
        }

        throw ScaleException.Usage($"--{option} {folder}: there is no such folder.");
    }

    private static bool Holds(string[] roots, string path)
    {
        if (!Path.IsPathFullyQualified(path) || path.Contains('\0'))
        {
            return false;
        }

        // .NET drops "link/.." from the text before it opens a file, while native readers follow the link. Both must
        // stay inside.
        return IsInside(Resolve(path)) && IsInside(Resolve(Path.GetFullPath(path)));

        bool IsInside(string? real) => real is not null && Array.Exists(roots, root => IsUnder(root, real));
    }

    private static bool IsUnder(string root, string path)
    {
        string prefix = Path.EndsInDirectorySeparator(root) ? root : root + Path.DirectorySeparatorChar;
        return path == root || path.StartsWith(prefix, StringComparison.Ordinal);
    }

    /// <summary>
    /// Walks an absolute path as the system does, through every link and "..". Null means that the links form a loop.
    /// </summary>
    private static string? Resolve(string path)
    {
        string real = "";
        var ahead = new Stack<string>();
        Follow(path);
        int links = 0;
        while (ahead.TryPop(out string? name))
        {
            if (name == "..")
            {
                real = Path.GetDirectoryName(real) ?? real;
            }
            else if (new FileInfo(Path.Join(real, name)).LinkTarget is not { } target)
            {
                real = Path.Join(real, name);
            }
            else if (links == MostLinks)
            {
                return null;
            }
            else
            {
                links++;
                Follow(target);
            }
        }

        return real;

        void Follow(string target)
        {
            string root = Path.GetPathRoot(target) ?? "";
            real = root.Length > 0 ? root : real;
            foreach (
                string name in target[root.Length..].Split(Separators).Where(name => name is not ("" or ".")).Reverse()
            )
            {
                ahead.Push(name);
            }
        }
    }
}
