using Microsoft.Extensions.Hosting;
using Scale.Pipeline;
using Scale.Pipeline.Settings;

namespace Scale;

/// <summary>A fit that starts with its host, and stops at a checkpoint when the host stops.</summary>
public sealed class FitService : BackgroundService
{
    private readonly TaskCompletionSource<FitSummary> outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly SettingValues values;
    private readonly RunHooks hooks;

    internal FitService(SettingValues values, RunHooks hooks) => (this.values, this.hooks) = (values, hooks);

    /// <summary>Ends as <see cref="Regression.FitAsync"/> does. A failure shows here, and does not stop the host.</summary>
    public Task<FitSummary> Completion => outcome.Task;

    /// <inheritdoc/>
    public override async Task StopAsync(CancellationToken cancellationToken)
    {
        await base.StopAsync(cancellationToken);

        // A host that stops at once never runs the service at all.
        if (ExecuteTask is null or { IsCompleted: true })
        {
            outcome.TrySetCanceled(CancellationToken.None);
        }
    }

    /// <inheritdoc/>
    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        Task<FitSummary> run = FitRun.RunAsync(values, hooks, stoppingToken);
        await ((Task)run).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        outcome.TrySetFromTask(run);
    }
}
