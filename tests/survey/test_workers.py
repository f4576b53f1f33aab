from monitoring.site import load_site
from monitoring.survey.run import run_pass
from tests.support.sites import HEAD, MEMBER, daily_cycle


def test_worker_processes_give_the_results_of_one_process(bench):
    bench.log(daily_cycle(60, 120, 1)[:80])
    members = (MEMBER.format(id="C1").replace('"C1"', f'"M{number}"') for number in range(110))
    bench.path.write_text(HEAD + "".join(members))
    site = load_site(bench.path)
    alone, spread = (
        run_pass(site, "survey", at=bench.clock, out=bench.folder / str(cores), cores=cores)
        for cores in (1, 2)
    )
    assert {member.level for member in spread.members} == {"warning"}
    assert spread.members == alone.members
    pages = [sorted(p.name for p in bench.folder.glob(f"{cores}/members/*")) for cores in (1, 2)]
    assert len(pages[0]) == 110
    assert pages[0] == pages[1]
