using Scale.Data.Stores;

namespace Scale.Data.Remote;

/// <summary>Finds what has become of a run's objects, with few requests however many they are.</summary>
internal static class ObjectWatch
{
    /// <summary>From this many objects in a folder, listing it is quicker than asking after each.</summary>
    private const int WorthListing = 8;

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(5);

    /// <summary>The present stamp of each object, or null for one that is gone.</summary>
    /// <remarks>
    /// An object of which the store tells nothing in time is left out. Every read is tied to an ETag in any case, so a
    /// store that is down need not hold up a checkpoint.
    /// </remarks>
    public static Dictionary<string, FileStamp?> Look(IEnumerable<string> paths)
    {
        using var deadline = new CancellationTokenSource(LongestWait);
        var requests = new S3Requests(mostAttempts: 1, deadline.Token);
        List<ObjectAddress[]> batches = [];
        foreach (var folder in paths.Select(ObjectAddress.Parse).GroupBy(address => address.Parent))
        {
            batches.AddRange(
                folder.Count() < WorthListing
                    ? folder.Chunk(1)
                    :
                    [
                        [.. folder],
                    ]
            );
        }

        return SideBySide
            .Map(batches, remote: true, batch => Look(requests, batch))
            .SelectMany(found => found)
            .ToDictionary(found => found.Address.ToString(), found => found.Stamp);
    }

    private static (ObjectAddress Address, FileStamp? Stamp)[] Look(S3Requests requests, ObjectAddress[] batch)
    {
        try
        {
            if (batch is [var only])
            {
                return [(only, requests.Head(only))];
            }

            Dictionary<string, FileStamp?> stamps = [];
            foreach ((string key, FileStamp stamp) in requests.ListAll(batch[0].Parent!.Value, deep: false))
            {
                stamps[key] = stamp;
            }

            return [.. batch.Select(address => (address, stamps.GetValueOrDefault(address.Key)))];
        }
        catch (Exception fault) when (ByteStores.IsFailure(fault) || fault is OperationCanceledException)
        {
            return [];
        }
    }
}
