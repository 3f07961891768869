using System.Threading.Channels;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging;
using Muster.Cli.Output;
using Muster.Hosting;

namespace Muster.Cli.Up;

/// <summary>The log of everything in this process: one plain line an event, on stderr, with the name of the part.</summary>
internal sealed class EventLines : IAsyncDisposable
{
    /// <summary>Past this, lines are dropped: a paused terminal must not hold up the services.</summary>
    private const int MaxUnwrittenLines = 4096;

    private static readonly TimeSpan LastLinesPatience = TimeSpan.FromSeconds(2);

    private readonly Channel<string> lines = Channel.CreateBounded<string>(MaxUnwrittenLines);
    private readonly IConfiguration levels = ReadLevels();
    private readonly LogLevel quietest;
    private readonly Task written;

    /// <param name="quietest">Events below this level are left out, whatever the settings say.</param>
    public EventLines(Terminal terminal, LogLevel quietest)
    {
        this.quietest = quietest;
        written = Task.Run(async () =>
        {
            await foreach (var line in lines.Reader.ReadAllAsync()) terminal.Say(line);
        });
    }

    /// <summary>For a part that has a host of its own.</summary>
    public void Attach(ILoggingBuilder logging, string part) => logging
        .AddProvider(new Part(this, part))
        // A host that fails to start also throws, and the command reports that.
        .AddFilter("Microsoft.Extensions.Hosting.Internal.Host", LogLevel.Critical);

    /// <summary>For a part without a host. It obeys the same <c>Logging</c> settings as the services.</summary>
    public ILoggerFactory CreateFactory(string part) =>
        LoggerFactory.Create(logging => Attach(logging.AddConfiguration(levels), part));

    public async ValueTask DisposeAsync()
    {
        lines.Writer.Complete();
        await written.WaitAsync(LastLinesPatience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    internal static string Format(DateTimeOffset time, string part, LogLevel level, string message, Exception? exception)
    {
        var severity = level switch
        {
            LogLevel.Warning => "warning: ",
            >= LogLevel.Error => "error: ",
            _ => "",
        };

        // A warning's exception is an outage that was expected. An error's is a bug, and its report needs the stack.
        var cause = exception is null ? "" : level >= LogLevel.Error ? $" ({exception})" : $" ({exception.Message})";
        return $"{time:HH:mm:ss} {part}: {severity}{message}{cause}";
    }

    private static IConfigurationSection ReadLevels()
    {
        var levels = ServiceHost.CreateBuilder().Configuration.GetSection("Logging");
        return HostSettings.FindBadLogLevel(levels) is { } complaint ? throw new CommandException(complaint) : levels;
    }

    private sealed class Part(EventLines log, string name) : ILoggerProvider, ILogger
    {
        public ILogger CreateLogger(string categoryName) => this;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= log.quietest;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (!IsEnabled(logLevel)) return;
            var now = TimeProvider.System.GetLocalNow();
            log.lines.Writer.TryWrite(Format(now, name, logLevel, formatter(state, exception), exception));
        }

        public void Dispose()
        {
        }
    }
}
