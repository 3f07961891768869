using System.Text;
using Muster.Cli.Api;
using Muster.Cli.Input;
using Muster.Cli.Output;
using Muster.Contracts.Sessions;
using Muster.Sessions.Templates.Files;

namespace Muster.Cli.Templates;

/// <summary>A template file with the files and variables of this machine that it names.</summary>
internal sealed class TemplateUpload
{
    private readonly OrderedDictionary<string, byte[]> parts = [];

    /// <summary>What goes along with the file, so that the person sees what left the machine.</summary>
    public IEnumerable<string> Named => parts.Keys.Skip(1);

    /// <param name="path">A file, or <c>-</c>. The paths in it start from its folder, or else from the current one.</param>
    public static TemplateUpload Read(string path, ClientRun run)
    {
        var (upload, name) = (new TemplateUpload(), JsonFile.NameOf(path));
        try
        {
            var toml = upload.Add(TemplateParts.Template, () => path == JsonFile.StandardInput
                ? BoundedInput.Read(run.Stdin, SessionLimits.MaxTemplateFileBytes)
                : BoundedInput.ReadFile(path, SessionLimits.MaxTemplateFileBytes));
            var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
            TemplateFile.Gather(toml, file => upload.AddFile(file, folder, run), variable => upload.AddVariable(variable, run));
            return upload;
        }
        catch (TemplateException ex)
        {
            throw new CommandException($"{name}, {ex.Message}", ex);
        }
        catch (IOException ex)
        {
            throw new CommandException($"Cannot read {name}: {ex.Message}", ex);
        }
    }

    public MultipartFormDataContent ToContent()
    {
        var content = new MultipartFormDataContent();
        foreach (var (name, bytes) in parts) content.Add(new ByteArrayContent(bytes), name, fileName: "part");
        return content;
    }

    private byte[] AddFile(string path, string folder, ClientRun run) => Add(TemplateParts.FilePrefix + path, () =>
    {
        if (path.AsSpan().ContainsAny('"', '\\')) throw new IOException("a path cannot hold \" or \\; separate folders with /.");

        var full = path is ['~', '/', .. var rest] && run.Environment("HOME") is { } home
            ? Path.Join(home, rest)
            : Path.Combine(folder, path);
        return BoundedInput.ReadFile(full, SessionLimits.MaxTemplateUploadBytes);
    });

    private string AddVariable(string name, ClientRun run)
    {
        var value = run.Environment(name) ?? throw new IOException("that variable is not set here.");
        Add(TemplateParts.VariablePrefix + name, () => Encoding.UTF8.GetBytes(value));
        return value;
    }

    private byte[] Add(string name, Func<byte[]> read)
    {
        if (parts.TryGetValue(name, out var known)) return known;

        parts[name] = read();
        return parts.Values.Sum(part => part.Length) <= SessionLimits.MaxTemplateUploadBytes
            ? parts[name]
            : throw new IOException(
                $"it brings the upload over the limit of {Format.Count(SessionLimits.MaxTemplateUploadBytes)} bytes.");
    }
}
