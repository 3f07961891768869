using Muster.Cli.Output;
using Spectre.Console;
using Spectre.Console.Rendering;

namespace Muster.Cli.Jobs;

/// <summary>Shows a job's progress on stderr: a live bar on a terminal, and a line for each tenth in a log.</summary>
internal static class ProgressDisplay
{
    private const int BarWidth = 24;

    public static Task<T> RunAsync<T>(Terminal terminal, Func<Action<WatchState>, Task<T>> watch) =>
        terminal.Screen is { } screen ? DrawAsync(screen, watch) : watch(LinesTo(terminal));

    private static Task<T> DrawAsync<T>(IAnsiConsole screen, Func<Action<WatchState>, Task<T>> watch)
    {
        var summary = new SummaryColumn();
        return screen.Progress()
            .AutoClear(true)
            .Columns(new SpinnerColumn(), new ProgressBarColumn { Width = BarWidth }, summary)
            .StartAsync(context =>
            {
                var bar = context.AddTask("job");
                return watch(state =>
                {
                    summary.Text = PlainText.Line(state.Notice is null ? Describe(state) : $"{state.Percent}%  {state.Notice}");
                    bar.Value = state.Percent;
                });
            });
    }

    private static Action<WatchState> LinesTo(Terminal terminal)
    {
        var (lastTenth, lastNotice) = (0, (string?)null);
        return state =>
        {
            if (state.Percent / 10 > lastTenth) terminal.Say(Describe(state));
            if (state.Notice is not null && state.Notice != lastNotice) terminal.Say(state.Notice);
            (lastTenth, lastNotice) = (state.Percent / 10, state.Notice);
        };
    }

    private static string Describe(WatchState state)
    {
        var chunks = $"{Format.Count(state.Completed)}/{Format.Count(state.Total)} chunks";
        return $"{state.Percent}%  {chunks}  {JobReport.Headline(state.Estimate)}".TrimEnd();
    }

    // The stock description column reads its text as markup.
    private sealed class SummaryColumn : ProgressColumn
    {
        public string Text { get; set; } = "";

        public override IRenderable Render(RenderOptions options, ProgressTask task, TimeSpan deltaTime) => new Text(Text);
    }
}
