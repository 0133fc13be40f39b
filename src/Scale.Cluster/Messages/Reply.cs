using MemoryPack;
using Scale.Data.Remote;

namespace Scale.Cluster.Messages;

internal enum Outcome
{
    /// <summary>Ask again. For an import, the payload is the progress so far, if there is any.</summary>
    Running,
    Done,

    /// <summary>The worker no longer holds the pass, which must be defined again.</summary>
    Undefined,

    /// <summary>The worker is stopping, or has dropped the call.</summary>
    Gone,

    /// <summary>The fault lies with this worker, and another may succeed.</summary>
    Unfit,

    /// <summary>The fault lies in the data or the model, and any worker would meet it.</summary>
    Failed,
}

/// <summary>How a call stands.</summary>
[MemoryPackable]
internal sealed partial class Reply(Outcome outcome, byte[]? payload = null)
{
    public Outcome Outcome { get; } = outcome;

    public byte[] Payload { get; } = payload ?? [];

    public FailureKind Kind { get; init; }

    public string Message { get; init; } = "";

    /// <summary>Whether the failure is that of a store that may come back, for which the run saves its work.</summary>
    public bool StoreIsDown { get; init; }

    [MemoryPackIgnore]
    public ScaleException Failure => new(Kind, Message, StoreIsDown ? new StoreUnavailableException(Message) : null);

    public static Reply Of(Outcome outcome, ScaleException failure) =>
        new(outcome)
        {
            Kind = failure.Kind,
            Message = failure.Message,
            StoreIsDown = StoreUnavailableException.IsBehind(failure),
        };
}
