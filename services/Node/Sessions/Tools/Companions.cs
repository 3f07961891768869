using System.Text.Json;
using Muster.Contracts;
using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Node.Sessions.Processes;
using Muster.Node.Sessions.Sync;

namespace Muster.Node.Sessions.Tools;

/// <summary>What runs beside an agent because its tools asked for it: services and checks. Disposal stops them all.</summary>
internal sealed class Companions(SessionShell shell, Outbox outbox, TimeProvider time) : IAsyncDisposable
{
    private const int MaxEvidenceLength = 32 * 1024;

    private readonly CancellationTokenSource over = new();
    private readonly List<Task> running = [];

    public void StartServices()
    {
        foreach (var service in shell.Spec.Services) Track(stop => ServeAsync(service, stop));
    }

    /// <returns><see cref="Evidence"/> as JSON.</returns>
    public Task<string?> VerifyAsync(HostCall.Verify call) => Track(async stop =>
    {
        var (began, output) = (time.GetTimestamp(), "");
        try
        {
            var command = shell.Command(call.Command) with { MergeErrors = true };
            var end = await shell.Launcher.RunAsync(command, TimeSpan.FromSeconds(call.TimeoutSeconds), KeepAsync, stop);

            // Twice as much was kept, so that no secret is cut in two before it is masked.
            var tail = Excerpt.End(shell.Mask.Apply(output), MaxEvidenceLength);
            var evidence = new Evidence(
                call.Command, end.Fault is null, end.Fault, tail, (long)time.GetElapsedTime(began).TotalMilliseconds);
            return (string?)JsonSerializer.Serialize(evidence, WireJson.Options);
        }
        catch (OperationCanceledException)
        {
            throw new RuntimeFailure("The agent was stopped before the check had ended.");
        }

        Task KeepAsync(string text)
        {
            output = Excerpt.End(output + text, 2 * MaxEvidenceLength);
            return Task.CompletedTask;
        }
    });

    public async ValueTask DisposeAsync()
    {
        await over.CancelAsync();
        Task all;
        lock (running) all = Task.WhenAll(running);
        await all.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Task<T> Track<T>(Func<CancellationToken, Task<T>> work)
    {
        lock (running)
        {
            running.RemoveAll(task => task.IsCompleted);
            var task = Task.Run(() => work(over.Token));
            running.Add(task);
            return task;
        }
    }

    // To a file and not the transcript, which a dev server would flood.
    private async Task<bool> ServeAsync(ServiceCommand service, CancellationToken stop)
    {
        var log = $"services/{service.Name}.log";
        var folder = ShellCommand.Quote(service.Cwd ?? ".");
        var line = $"""
            mkdir -p "$HOME/services" && exec >"$HOME"/{ShellCommand.Quote(log)} 2>&1 && cd ./{folder} || exit
            {service.Command}
            """;
        var end = await shell.Launcher.RunAsync(
            shell.Command(line) with { WorkDir = null }, Timeout.InfiniteTimeSpan, _ => Task.CompletedTask, stop);
        outbox.Say(EventTypes.Warning, $"The service {service.Name} {end.Fault ?? "has ended"}. Its output is in ~/{log}.");
        return end.Fault is null;
    }
}
