using Scale.Data.Remote;

namespace Scale.Data.Stores;

/// <summary>Finds the store that holds a path.</summary>
internal static class ByteStores
{
    private static readonly LocalStore Local = new();

    public static bool IsRemote(string path) => ObjectAddress.IsNamedBy(path);

    /// <summary>The store of a path. A remote one is new, and remembers what it is asked from now on.</summary>
    public static IByteStore For(string path, CancellationToken cancel = default) =>
        IsRemote(path) ? new S3Store(cancel) : Local;

    public static IStoredFile Open(string path) => For(path).Open(path);

    /// <summary>Whether an exception is one by which a store says that it could not list or read.</summary>
    public static bool IsFailure(Exception error) => error is IOException or UnauthorizedAccessException;

    public static ScaleException CannotRead(string path, Exception failure) =>
        new(FailureKind.InputOutput, $"{path} cannot be read: {failure.Message}", failure);
}
