using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Scale.Data.Stores;

/// <summary>The file systems that this machine has mounted.</summary>
internal sealed partial class LocalStore : IByteStore
{
    // Flags of open(2): O_NONBLOCK and O_CLOEXEC. O_RDONLY is 0.
    private static int NonBlocking => OperatingSystem.IsLinux() ? 0x800 : 0x4;

    private static int CloseOnExec => OperatingSystem.IsLinux() ? 0x80000 : 0x1000000;

    /// <summary>Maps a whole file.</summary>
    public static MappedFile Map(string path)
    {
        using SafeFileHandle handle = OpenWithoutWaiting(path);
        return new(handle);
    }

    public string Absolute(string path) => Path.GetFullPath(path);

    public string FollowLinks(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
        }

        // The runtime follows a link only in the last part of a path.
        nint resolved = RealPath(path, buffer: 0);
        string? target = Marshal.PtrToStringUTF8(resolved);
        Marshal.FreeHGlobal(resolved);
        return target ?? path;
    }

    public string? Parent(string path) => Path.GetDirectoryName(path);

    public EntryKind KindOf(string path)
    {
        if (Directory.Exists(path))
        {
            return EntryKind.Folder;
        }

        return File.Exists(path) ? EntryKind.File : EntryKind.Missing;
    }

    public IEnumerable<StoreEntry> List(string folder) =>
        new DirectoryInfo(folder)
            .EnumerateFileSystemInfos()
            .Select(entry => new StoreEntry(
                entry.FullName,
                entry.Name,
                entry is DirectoryInfo ? EntryKind.Folder : EntryKind.File
            ));

    public IStoredFile Open(string path)
    {
        SafeFileHandle handle = OpenWithoutWaiting(path);
        try
        {
            return new LocalFile(handle);
        }
        catch (NotSupportedException)
        {
            handle.Dispose();
            throw ScaleException.Refused(
                $"{path} is a pipe or a device, and the data must be read more than once. Save it to a file first."
            );
        }
    }

    /// <summary>
    /// The runtime's own way of opening a named pipe waits for a writer, and no signal ends the wait.
    /// </summary>
    private static SafeFileHandle OpenWithoutWaiting(string path)
    {
        int descriptor = OperatingSystem.IsWindows() ? -1 : OpenDescriptor(path, NonBlocking | CloseOnExec);
        if (descriptor >= 0)
        {
            return new SafeFileHandle(descriptor, ownsHandle: true);
        }

        // Outside Windows this fails too, with the exception that names the cause.
        return File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int OpenDescriptor(string path, int flags);

    [LibraryImport("libc", EntryPoint = "realpath", StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint RealPath(string path, nint buffer);

    private sealed class LocalFile(SafeFileHandle handle) : IStoredFile
    {
        // The stamp comes from the handle, so a link reports its target.
        public FileStamp Stamp { get; } = new(RandomAccess.GetLength(handle), File.GetLastWriteTimeUtc(handle));

        public int Read(long offset, Span<byte> buffer)
        {
            int filled = 0;
            while (filled < buffer.Length)
            {
                int read = RandomAccess.Read(handle, buffer[filled..], offset + filled);
                if (read == 0)
                {
                    break;
                }

                filled += read;
            }

            return filled;
        }

        public void Dispose() => handle.Dispose();
    }
}
