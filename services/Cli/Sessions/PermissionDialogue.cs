using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Contracts.Sessions;

namespace Muster.Cli.Sessions;

/// <summary>
/// Puts a turn's permission requests to the person, one at a time and beside the stream, which must go on: someone else may
/// answer first, or the turn may end.
/// </summary>
internal sealed class PermissionDialogue(ClientRun run, SessionView session, LineReader lines) : IAsyncDisposable
{
    private readonly Dictionary<string, CancellationTokenSource> questions = [];
    private Task asking = Task.CompletedTask;

    public void Ask(PermissionRequest asked)
    {
        if (questions.ContainsKey(asked.Id)) return;

        run.Terminal.EndLine();
        questions[asked.Id] = new();
        if (run.Terminal.IsInteractive) asking = AskAsync(asking, asked, questions[asked.Id].Token);
        else SayCommands(asked);
    }

    public void Withdraw(string? id) => questions.GetValueOrDefault(id ?? "")?.Cancel();

    public async ValueTask DisposeAsync()
    {
        foreach (var question in questions.Values) await question.CancelAsync();
        await asking;
        foreach (var question in questions.Values) question.Dispose();
    }

    private async Task AskAsync(Task earlier, PermissionRequest asked, CancellationToken ct)
    {
        await earlier;
        if (ct.IsCancellationRequested) return;

        try
        {
            foreach (var line in Permissions.Numbered(asked).Prepend(Permissions.Question(asked))) run.Terminal.Say(line);
            if (await ReadChoiceAsync(asked, ct) is { } option) await Permissions.AnswerAsync(run, session.Id, asked, option, ct);
            else SayCommands(asked);
        }
        catch (ApiFailureException ex)
        {
            run.Terminal.Say($"The answer was not taken: {ex.Message}");
            if (ex.IsTransient) SayCommands(asked);
        }
        catch (OperationCanceledException)
        {
            run.Terminal.Say("");
        }
    }

    /// <returns>Null at the end of the input.</returns>
    private async Task<PermissionOption?> ReadChoiceAsync(PermissionRequest asked, CancellationToken ct)
    {
        while (true)
        {
            run.Terminal.Ask($"Choose 1 to {asked.Options.Count}: ");
            if (await lines.ReadAsync(ct) is not { } line) return null;
            if (Permissions.Choose(asked, line) is { } option) return option;
        }
    }

    private void SayCommands(PermissionRequest asked)
    {
        foreach (var line in Permissions.WithCommands(session.Name, asked)) run.Terminal.Say(line);
    }
}
