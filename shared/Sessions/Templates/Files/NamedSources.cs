using Muster.Contracts;

namespace Muster.Sessions.Templates.Files;

/// <summary>Reads the files and variables that one template file names.</summary>
internal sealed class NamedSources(TemplateInputs inputs)
{
    private long bytesNamed;

    public string ReadFile(Field field, int maxBytes)
    {
        var path = field.AsLine(TemplateLimits.MaxPathLength);
        var bytes = Fetch(field, path, inputs.File);
        if ((bytesNamed += bytes.Length) > TemplateLimits.MaxNamedBytes)
        {
            throw field.Mistake($"brings the named files over the limit of {TemplateLimits.MaxNamedBytes:N0} bytes in all");
        }

        try
        {
            return field.Fit(JsonText.Decode(bytes), maxBytes);
        }
        catch (FormatException)
        {
            throw field.Mistake($"names \"{Spelling.Shown(path)}\", which is not text; save it as UTF-8");
        }
    }

    public string ReadVariable(Field field, string name, int maxBytes) =>
        field.Fit(Fetch(field, name, inputs.Variable), maxBytes);

    private static T Fetch<T>(Field field, string name, Func<string, T?> source) where T : class
    {
        try
        {
            return source(name) ?? throw field.Mistake(
                $"names \"{Spelling.Shown(name)}\", which was not sent; use `muster template apply`, which sends it along");
        }
        catch (IOException ex)
        {
            throw field.Mistake($"names \"{Spelling.Shown(name)}\": {ex.Message.TrimEnd('.')}");
        }
    }
}
