namespace Scale.Data.Remote;

/// <summary>One request for some neighbouring pieces of an object, and where its bytes are kept.</summary>
internal sealed class Download(RemoteFile file, List<long> pieces, long end)
{
    public RemoteFile File => file;

    /// <summary>Where each piece starts in the object.</summary>
    public List<long> Pieces => pieces;

    public long Start => pieces[0];

    public long End => end;

    public int Length => (int)(end - Start);

    /// <summary>Its place in the cache file, or null if it is kept in memory.</summary>
    public long? PlaceOnDisk { get; set; }

    /// <summary>Its bytes in memory, until they make way for others.</summary>
    public byte[]? Bytes { get; set; }

    /// <summary>Its place among the downloads in memory, of which the first was used longest ago.</summary>
    public LinkedListNode<Download>? Recency { get; set; }

    public bool HasBegun { get; set; }

    /// <summary>Ends with the failure, or with null when the bytes have come.</summary>
    public TaskCompletionSource<Exception?> Outcome { get; } = new();
}
