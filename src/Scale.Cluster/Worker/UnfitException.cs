namespace Scale.Cluster.Worker;

/// <summary>This worker may not or cannot reach the coordinator's files, though another might.</summary>
internal sealed class UnfitException(string message) : Exception(message);
