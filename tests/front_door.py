"""An import-linter contract: a package's files are for that package alone, whatever packages there are."""

from importlinter import Contract, ContractCheck, output


class FrontDoor(Contract):
    def check(self, graph, verbose):
        files = [module for module in graph.modules if "." in module and not graph.find_children(module)]
        intrusions = [
            f"{importer} imports {file}; import from {package} instead"
            for file in sorted(files)
            for package in [file.rpartition(".")[0]]
            for importer in graph.find_modules_that_directly_import(file)
            if not f"{importer}.".startswith(f"{package}.")
        ]
        return ContractCheck(kept=not intrusions, metadata={"intrusions": intrusions})

    def render_broken_contract(self, check):
        for intrusion in check.metadata["intrusions"]:
            output.print_error(intrusion)
