import os
import subprocess
import sys

EXAMPLES = os.environ.get("DAWDLE_FUZZ_EXAMPLES", "8")
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,"
    "negative_data_rejection,ignored_auth,unsupported_method"
)


def test_schemathesis_finds_no_server_error_and_no_untruth(client, dome):
    dome.solve()
    dome.log("done", "M42", "21:30")
    command = [sys.executable, "-m", "schemathesis.cli", "run", str(client.base_url.join("/openapi.json"))]
    command += ["--header", f"Authorization: {client.headers['Authorization']}", "--checks", CHECKS]
    command += ["--phases", "examples,fuzzing" if int(EXAMPLES) < 50 else "examples,coverage,fuzzing"]
    command += ["--max-examples", EXAMPLES, "--seed", "1", "--generation-database", "none"]
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"NO_PROXY": "127.0.0.1"})
    print(run.stdout)
    assert run.returncode == 0, run.stdout + run.stderr
