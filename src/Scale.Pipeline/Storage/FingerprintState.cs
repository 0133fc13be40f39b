using MemoryPack;

namespace Scale.Pipeline.Storage;

/// <summary>A stored <see cref="FileFingerprint"/>.</summary>
[MemoryPackable(SerializeLayout.Explicit)]
internal sealed partial record FingerprintState(
    [property: MemoryPackOrder(0)] string Path,
    [property: MemoryPackOrder(1)] string Partitions,
    [property: MemoryPackOrder(2)] long Length,
    [property: MemoryPackOrder(3)] long Modified,
    [property: MemoryPackOrder(4)] long Budget,
    [property: MemoryPackOrder(5)] ulong Hash,
    [property: MemoryPackOrder(6)] string? Tag = null
);
