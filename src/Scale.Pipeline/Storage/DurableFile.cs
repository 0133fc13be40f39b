using System.Runtime.InteropServices;

namespace Scale.Pipeline.Storage;

/// <summary>Writes files so that a crash leaves the old one or the new one, never a part.</summary>
internal static partial class DurableFile
{
    public const string Unfinished = ".tmp";

    public static async Task ReplaceAsync(string path, Func<Stream, Task> write)
    {
        try
        {
            await using (var stream = new FileStream(path + Unfinished, FileMode.Create, FileAccess.Write, FileShare.Read, 1 << 16))
            {
                await write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(path + Unfinished, path, overwrite: true);
        }
        catch
        {
            Discard(path + Unfinished);
            throw;
        }
    }

    public static Task ReplaceTextAsync(string path, Action<TextWriter> write) => ReplaceAsync(path, stream =>
    {
        using var text = new StreamWriter(stream, bufferSize: 1 << 14, leaveOpen: true) { NewLine = "\n" };
        write(text);
        return Task.CompletedTask;
    });

    /// <summary>Deletes a file while another fault is being reported, which must not be hidden by a second one.</summary>
    public static void Discard(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception fault) when (Faults.IsInputOutput(fault))
        {
        }
    }

    /// <summary>Makes a folder's renames survive a power cut. The runtime cannot open a folder, so this asks the C library.</summary>
    public static void SyncFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Open(folder, 0) is var descriptor and >= 0)
        {
            // Some network file systems refuse to sync a folder, and nothing better can be done there.
            _ = Sync(descriptor);
            _ = Close(descriptor);
        }
    }

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Sync(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
