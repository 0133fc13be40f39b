using Scale.Data.Stores;

namespace Scale.Data.Parquet;

/// <summary>The bytes of one Parquet file. It tells a failure to read them from damage in them.</summary>
internal sealed class ParquetInput(string path, Func<IStoredFile> open)
{
    private Exception? readFailure;

    public string Path => path;

    public Stream OpenStream() => OpenRange(0, long.MaxValue);

    public Stream OpenRange(long offset, long length)
    {
        try
        {
            return new StoredFileStream(open())
            {
                Start = offset,
                Limit = length,
                Failed = failure => Volatile.Write(ref readFailure, failure),
            };
        }
        catch (Exception failure) when (ByteStores.IsFailure(failure))
        {
            throw ByteStores.CannotRead(path, failure);
        }
    }

    /// <summary>Runs a call into the Parquet library, which has no one exception for bad input.</summary>
    /// <exception cref="InvalidDataException">The file is damaged.</exception>
    public T Guarded<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception error) when (error is DllNotFoundException || error.InnerException is DllNotFoundException)
        {
            throw new ScaleException(
                FailureKind.InputOutput,
                "The native Parquet library cannot be loaded on this system. "
                    + "Convert the data to Arrow or CSV elsewhere.",
                error
            );
        }
        catch (Exception) when (Volatile.Read(ref readFailure) is OperationCanceledException stop)
        {
            throw stop;
        }
        catch (Exception) when (Volatile.Read(ref readFailure) is { } failure)
        {
            throw ByteStores.CannotRead(path, failure);
        }
        catch (Exception error)
            when (error is not (ScaleException or InvalidDataException or OperationCanceledException))
        {
            throw new InvalidDataException(error.Message, error);
        }
    }
}
