using System.CommandLine;
using Muster.Cli.Input;
using Muster.Cli.Output;

namespace Muster.Cli.Api;

/// <summary>Makes commands that call the API. Each takes <c>--json</c> and finds the server in the same way.</summary>
/// <param name="connect">Makes the client, once the server is known.</param>
internal sealed class ClientCommands(
    Terminal terminal, Stream stdin, Func<string, string?> environment, Func<ServerAccess, MusterClient> connect)
{
    public static ClientCommands OfProcess(Terminal terminal) =>
        new(terminal, Console.OpenStandardInput(), Environment.GetEnvironmentVariable, access => new MusterClient(access));

    /// <param name="findServer">For a command whose own options can name the server.</param>
    public Command Create(
        string name,
        string description,
        IEnumerable<Symbol> inputs,
        Func<ClientRun, CancellationToken, Task<int>> action,
        Func<ParseResult, Func<string, string?>, CancellationToken, Task<ServerAccess>>? findServer = null)
    {
        var json = new Option<bool>("--json") { Description = "Print only the API's answer on stdout" };
        var command = new Command(name, description);
        foreach (var input in inputs.Append(json))
        {
            if (input is Argument argument) command.Add(RefusingOptions(argument));
            else command.Add((Option)input);
        }

        command.SetAction(async (parsed, ct) =>
        {
            var access = await (findServer?.Invoke(parsed, environment, ct) ?? ServerAccess.FindAsync(environment, ct));
            using var client = connect(access);
            try
            {
                return await action(new(parsed, access, client, terminal, stdin, environment, parsed.GetValue(json)), ct);
            }
            catch (ApiFailureException ex) when (OptionNames.Reword(ex, parsed) is { } message)
            {
                throw new CommandException(message, ex);
            }
        });
        return command;
    }

    // The parser takes a misspelt option for an argument, and would then report a missing file or job by that name.
    private static Argument RefusingOptions(Argument argument)
    {
        // A list is a command line of the user's own, where an option is no mistake.
        if (argument.Arity.MaximumNumberOfValues > 1) return argument;
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] option }]) result.AddError(ParseProblem.NotAnOption(option));
        });
        return argument;
    }
}

/// <summary>What one run of a client command works with.</summary>
internal sealed record ClientRun(
    ParseResult Parsed,
    ServerAccess Access,
    MusterClient Client,
    Terminal Terminal,
    Stream Stdin,
    Func<string, string?> Environment,
    bool Json)
{
    /// <summary>Prints the answer's own bytes under <c>--json</c>, and otherwise calls <paramref name="forPeople"/>.</summary>
    /// <returns><see cref="ExitCodes.Success"/>, for a command that ends here.</returns>
    public int Print<T>(Answer<T> answer, Action<T> forPeople)
    {
        if (Json) Terminal.PrintJson(answer.Json);
        else forPeople(answer.Value);
        return ExitCodes.Success;
    }
}
