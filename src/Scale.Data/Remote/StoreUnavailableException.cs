namespace Scale.Data.Remote;

/// <summary>A request has failed as often as is allowed, each time in a way that may pass.</summary>
internal sealed class StoreUnavailableException(string message) : IOException(message)
{
    /// <summary>Whether a fault is one of these, or was caused by one.</summary>
    public static bool IsBehind(Exception? fault) =>
        fault is not null && (fault is StoreUnavailableException || IsBehind(fault.InnerException));
}
